export { copyBits, descramble, makeCertain, packSigns, quantise, scramble, unpackBits, writeSoftOutput } from './bits';
export { workspaceBytes } from './columns';
export { decodeCodeword } from './decode';
export { encodeCodeword } from './encode';
export { gather } from './interleave';
