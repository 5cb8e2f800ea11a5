// The inner loops of iterative channel estimation and decoding, over every cell of a frame.
export { multiplyReal } from '../ofdm/algebra';
export { factorFit, finishFit, replaceChannel, sumKnownCells, weighCells } from './fit';
export { loadCells, matchCells, placeSoftCodewords, predictCells, setCellNoise, whitenCodewords } from './model';
export { setCellShape } from './planes';
