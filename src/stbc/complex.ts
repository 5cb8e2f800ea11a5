export * from '../dsp/complex.js';
