// The part of support.ts that the link's commands need.
export { FEC_RATES } from '../fec/rates.js';
export { MAX_CHUNK_BYTES, MAX_FILE_BYTES } from '../link/chunk.js';
export { formatUdpAddress, parseUdpAddress } from '../link/datagrams.js';
export { DEFAULT_FRAME_BYTES } from '../link/file-sender.js';
export { checkOfdmSize, DEFAULT_OFDM, FFT_SIZES } from '../phy/frame/ofdm-layout.js';
