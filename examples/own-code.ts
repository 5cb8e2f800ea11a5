// A code of your own: two Alamouti pairs sent at once from four antennas, under four decoders.
import { Decoder, RayleighChannel, decodingCost, defineCode, encode, mapBits, randomBits } from 'phimodem/codes';

//     [  s1   s2    s3   s4  ]      Each symbol s adds A Re s + j B Im s to the codeword,
//     [ -s2*  s1*  -s4*  s3* ]      so B differs from A where s is conjugated.
// prettier-ignore
const code = defineCode({
  name: 'double-alamouti',
  dispersion: [
    { A: [[1, 0, 0, 0], [0, 1, 0, 0]],  B: [[1, 0, 0, 0], [0, -1, 0, 0]] },
    { A: [[0, 1, 0, 0], [-1, 0, 0, 0]], B: [[0, 1, 0, 0], [1, 0, 0, 0]] },
    { A: [[0, 0, 1, 0], [0, 0, 0, 1]],  B: [[0, 0, 1, 0], [0, 0, 0, -1]] },
    { A: [[0, 0, 0, 1], [0, 0, -1, 0]], B: [[0, 0, 0, 1], [0, 0, 1, 0]] },
  ],
  groups: [[1], [2], [3], [4]],
  stages: [[1, 2], [3, 4]],
});

const qam = 16;
const sent = randomBits(10_000 * code.symbols * Math.log2(qam));
const observation = new RayleighChannel({ code, rxAntennas: 2, snrDb: 18 }).process(encode(code, mapBits(sent, qam)));

for (const decoder of ['zf', 'mmse-pic', 'mmse-pic-sic', 'ml'] as const) {
  const decoded = new Decoder({ code, qam, rxAntennas: 2, decoder }).decode(observation);
  const ber = sent.filter((bit, i) => bit !== decoded[i]).length / sent.length;
  const { candidates } = decodingCost(code, qam, decoder);
  console.log(`${decoder.padEnd(13)} BER ${ber.toExponential(2)} with ${candidates} candidates a codeword`);
}
