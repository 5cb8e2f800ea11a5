// Linux limits the memory that all programs together may have in USB transfers, and UHD fails once that is used up.
import { readFileSync } from 'node:fs';
import type { DeviceArguments } from '../../src/settings/device-arguments.js';
import type { Direction } from '../radio.js';
import { USB_LIMIT_ADVICE, USB_LIMIT_FILE } from '../soapy/constants.js';
import { attempt } from '../streaming/pump.js';

const USUAL_LIMIT_MB = 16;
const FRAME_KEYS = { tx: 'num_send_frames', rx: 'num_recv_frames' };
/** UHD's frame, with the kernel's record of the transfer. */
const FRAME_BYTES = 8176 + 300;
/** UHD's own number, which is left for a direction that is not used. */
const LEAST_FRAMES = 16;
/** The other end of the link may be a second process on this host. */
const OWN_SHARE = 0.5;

/** What one radio asks of the USB. */
export interface UsbLoad {
  /** Those that this board may stream in. */
  readonly directions: readonly Direction[];
  /** The directions of all boards together, and how many boards there are. */
  readonly streams: number;
  readonly boards: number;
}

function limitBytes(): number {
  if (process.platform !== 'linux') return Infinity;
  let megabytes = USUAL_LIMIT_MB;
  attempt(() => (megabytes = Number(readFileSync(USB_LIMIT_FILE, 'utf8'))));
  // The kernel takes 0 for no limit.
  return megabytes * 2 ** 20 || Infinity;
}

/** A profile's arguments, with fewer frames where the radio's would not fit. */
export function fitUsbBuffers(args: DeviceArguments, load: UsbLoad, warn: (message: string) => void): DeviceArguments {
  const idleFrames = LEAST_FRAMES * (2 * load.boards - load.streams);
  const room = Math.max(
    LEAST_FRAMES,
    Math.floor(((OWN_SHARE * limitBytes()) / FRAME_BYTES - idleFrames) / load.streams),
  );
  const fitted = Object.entries(FRAME_KEYS).flatMap(([direction, key]): [string, string][] => {
    if (!(key in args)) return [];
    const wanted = Number(args[key]);
    const used = load.directions.includes(direction as Direction);
    if (used && room < wanted / 2)
      warn(
        `the USB buffers of ${load.boards} boards were made small, to fit this host; if samples are lost, ${USB_LIMIT_ADVICE}`,
      );
    return [[key, String(Math.min(wanted, used ? room : LEAST_FRAMES))]];
  });
  return { ...args, ...Object.fromEntries(fitted) };
}
