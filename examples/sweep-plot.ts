// Compares Φ with the CIOD at 8 bits per channel use, adds a higher SNR to the result, and draws it.
import { writeFileSync } from 'node:fs';
import { formatResult, plotResults, sweep, type SweepSettings } from 'phimodem/experiment';

const settings: SweepSettings = { code: ['phi-4-2', 'ciod'], bitsPerUse: 8, maxBits: 2e6 };
const first = await sweep({ ...settings, snrDb: [16, 18, 20, 22] });
// Only the new points are run, and the counts are those that one larger sweep would give.
const grown = await sweep({ ...settings, snrDb: 24, resume: first });

console.log(formatResult(grown));
writeFileSync('sweep-plot.svg', plotResults(grown, { title: 'Φ against the CIOD, 4 × 4 antennas' }));
console.log('\nThe plot is in sweep-plot.svg.');
