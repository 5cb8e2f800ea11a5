// The waveform's inner loops. Four antennas share a vector, one in each lane.
export { fft } from './fft';
export { addPower, correlate, gatherRotated, multiplyReal, subtractScaled, sumAntennas } from './algebra';
export { correlateSegments, interleaveAntennas, measureMoments, mixDown, scorePreambles, subtractTone } from './stream';
export { correctSymbol, gatherLanes, loadSymbol, matchPilots } from './receive';
export { mapLevels, placeCodewords, writeSymbol } from './transmit';
