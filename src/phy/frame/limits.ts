/** RMS amplitude of each transmit antenna during a frame: 12 dB of back-off leaves room for OFDM's peaks. */
export const TX_RMS = 0.25;

export const MAX_TX_ANTENNAS = 12;
/** The longest codeword that a frame can carry: that of a code file. */
export const MAX_SLOTS = 64;
export const MAX_RX_ANTENNAS = 8;
export const MAX_PAYLOAD_BYTES = 8192;

/** The receiver's search range, as a share of the sample rate. */
export const MAX_CFO = 0.1;

/** Bounds the receiver's memory, whatever a header claims. */
export const MAX_FRAME_SAMPLES = 2 ** 18;
