export const DIRECTION_CODES = { tx: 0, rx: 1 } as const;

export const END_BURST = 2;
export const HAS_TIME = 4;

export const TIMEOUT = -1;
export const STREAM_ERROR = -2;
export const CORRUPTION = -3;
export const OVERFLOW = -4;
export const NOT_SUPPORTED = -5;
export const TIME_ERROR = -6;

export const USB_LIMIT_FILE = '/sys/module/usbcore/parameters/usbfs_memory_mb';
export const USB_LIMIT_ADVICE = `raise Linux's limit on USB buffers with "echo 256 | sudo tee ${USB_LIMIT_FILE}"`;
