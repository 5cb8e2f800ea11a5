import { renameSettings } from '../../entry/support.js';

/** The settings whose flag is not simply their name in kebab case, less its unit. */
const FLAGS: Readonly<Record<string, string>> = {
  sampleRateHz: '--rate',
  frequencyHz: '--freq',
  rxAntennas: '--rx',
  txAntennas: '--tx',
  customRotation: '--rotation',
  customCodes: '--code',
  file: '--in',
  clipLevel: '--clip',
  clockOffsetPpm: '--clock-offset',
  delaySpreadNs: '--delay-spread',
  rxDelaySamples: '--rx-delay',
  txDelaySamples: '--tx-delay',
  fftSize: '--fft',
  boards: '--radio',
  library: '--soapy-library',
  'tx.gainDb': '--tx-gain',
  'rx.gainDb': '--rx-gain',
  'tx.antenna': '--tx-antenna',
  'rx.antenna': '--rx-antenna',
  recordings: '--in',
  resultFile: '--out',
  labels: '--label',
};

export function flagOf(settingPath: string): string {
  const name = settingPath.slice(settingPath.lastIndexOf('.') + 1);
  const words = name.replace(/(Hz|Db|Seconds)$/, '').replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  return FLAGS[settingPath] ?? FLAGS[name] ?? `--${words}`;
}

/** A message from the library, with each setting that it names shown as its flag. */
export function withFlags(text: string): string {
  return renameSettings(text, flagOf).replace(/--([a-z-]+): false\b/g, '--no-$1');
}
