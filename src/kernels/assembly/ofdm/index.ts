// The waveform's inner loops. Four antennas share a vector, one in each lane.
export { fft } from './fft';
export { addPower, correlate, gatherRotated, multiplyReal, subtractScaled, sumAntennas } from './algebra';
export * from './stream';
export * from './clean';
export { correctSymbol, gatherLanes, loadSymbol, matchPilots } from './receive';
export * from './transmit';
export * from './detail';
