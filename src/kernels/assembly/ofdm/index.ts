// The waveform's inner loops. Four antennas share a vector, one in each lane.
export { fft } from './fft';
export { addPower, correlate, gatherRotated, multiplyReal, subtractScaled, sumAntennas, sumDistances } from './algebra';
export * from './stream';
export * from './clean';
export * from './receive';
export * from './pilots';
export * from './turn';
export * from './transmit';
export * from './detail';
