/** Passes of detection and decoding that a frame may get. Few frames are saved by a later one than this. */
export const DEFAULT_ITERATIONS = 12;
export const MAX_ITERATIONS = 50;
