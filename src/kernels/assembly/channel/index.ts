export { fillGaussian } from '../shared/random';
export { blend, convolve } from './convolve';
