export { fillGaussian } from '../shared/random';
export { blend, convolve } from './convolve';
export { addScaled, rotate } from './chains';
export { analyse, applyResponses, synthesise } from './spectral';
