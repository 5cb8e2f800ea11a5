export { fillGaussian } from '../shared/gaussian';
export { blend, convolve } from './convolve';
