// The waveform's inner loops. Four antennas share a vector, one in each lane.
export { fft } from './fft';
export { addPower, correlate, gatherRotated, multiplyReal, subtractScaled, sumAntennas, sumDistances } from './algebra';
export * from './stream';
export * from './clean';
export * from './receive';
export { setCarrier, transformSymbols } from './demodulate';
export { placePilots } from './pilots';
export * from './track';
export * from './transmit';
export * from './detail';
