export { fillGaussian } from '../shared/random';
export { addPaths, blend, convolve } from './convolve';
export { addScaled, rotate } from './chains';
export { analyse, applyResponses, synthesise } from './spectral';
