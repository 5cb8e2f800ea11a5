// The waveform's inner loops. Four antennas share a vector, one in each lane.
export { fft } from './fft';
export { addPower, correlate, gatherRotated, subtractScaled, sumAntennas, sumDistances, turnByTone } from './algebra';
export { expandBands } from './bands';
export * from './smooth';
export * from './intake';
export * from './stream';
export * from './clean';
export * from './filter';
export * from './receive';
export { setCarrier, transformSymbols } from './demodulate';
export { placePilots } from './pilots';
export * from './track';
export * from './transmit';
export * from './detail';
