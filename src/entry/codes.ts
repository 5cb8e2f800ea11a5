/**
 * Space-time codes without the modem around them: build a code, map bits, encode, decode your own Y and H, and correct errors.
 * Arrays are flat. A layout such as [slot][rx][re, im] names their axes, of which the last runs fastest.
 * It runs in a browser too.
 * @module phimodem/codes
 */
export { InputError } from '../common/errors.js';
export type { Numbers } from '../common/number-arrays.js';
export type { QamOrder } from '../dsp/qam.js';

export { codeByName, listCodes, type CodeListing } from '../stbc/catalogue.js';
export type { PhiStructure, Rotation, SpaceTimeCode } from '../stbc/code.js';
export { defineCode, type CodeDefinition, type MatrixEntry, type SymbolMatrices } from '../stbc/define-code.js';
export { regroup } from '../stbc/grouping.js';
export type { RotationChoice } from '../stbc/phi.js';

export { RayleighChannel, randomBits, type RayleighSettings } from '../channel/rayleigh-channel.js';
export { encode, mapBits } from '../stbc/encode.js';

export { Decoder, type DecoderSettings, type Observation } from '../detect/codeword-decoder.js';
export { Ldpc, type LdpcSettings } from '../fec/ldpc.js';
export { decodingCost, type DecodingCost } from '../detect/cost.js';
export { DECODER_NAMES, type DecoderName } from '../detect/decoders.js';
export type { DecoderClass, OwnDecoder } from '../detect/own-detector.js';
