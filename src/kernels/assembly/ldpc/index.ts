export { descramble, gather, packSigns, quantise, scramble, unpackBits } from './bits';
export { workspaceBytes } from './columns';
export { decodeCodeword } from './decode';
export { encodeCodeword } from './encode';
