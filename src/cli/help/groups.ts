import { TUNING } from '../../settings/decoding.js';
import { flagsOf } from '../render/flag-names.js';

const TUNING_FLAGS = Object.values(flagsOf(TUNING)).join(' ').replaceAll('--', '');

/** The headings of every command's help, in order, each with its flags. Those that declare a `group` follow them. */
export const FLAG_GROUPS: Readonly<Record<string, string>> = {
  Data: 'in out udp-in udp-out repeat max-bytes',
  'Coding and decoding': `code qam bits-per-use fec decoder tx rx ${TUNING_FLAGS} rotation groups
    frame-bytes fft prefix`,
  Recording: 'format channels planar pick-antennas recording-rate recording-offset swap-iq',
  'Simulated channel': `snr channel channel-axes doppler delay-spread tx-correlation rx-correlation cfo clock-offset
    seed`,
  'Simulated interference': '',
  'Simulated hardware faults': '',
  Radio: `radio station freq tx-freq rx-freq rate gain tx-gain rx-gain tx-antenna rx-antenna tx-channels rx-channels
    calibration no-calibration`,
  'Radio, seldom needed': `buffer bandwidth clock-source time-source master-clock profile stream-format stream-args
    open-timeout soapy-library`,
  Results: 'svg csv metric axis label title record log save-channel save-response save-symbols save-constellations',
  Running: 'monitor monitor-host monitor-token pace duration threads json',
};
