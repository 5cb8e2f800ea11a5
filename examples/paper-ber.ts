// One point of the paper's experiment: the bit error rate of Φ under PIC, on 4 x 4 Rayleigh fading.
import { Decoder, RayleighChannel, codeByName, encode, mapBits, randomBits } from 'phimodem/codes';

const code = codeByName('phi-4-2', 'paper');
const qam = 64;
const snrDb = 18;
const channel = new RayleighChannel({ code, rxAntennas: 4, snrDb, seed: 1 });
const decoder = new Decoder({ code, qam, rxAntennas: 4, decoder: 'pic' });

const sent = randomBits(20_000 * decoder.bitsPerCodeword);
const codewords = encode(code, mapBits(sent, qam));
const decoded = decoder.decode(channel.process(codewords));

const errors = sent.filter((bit, i) => bit !== decoded[i]).length;
console.log(`${code.name}, ${qam}-QAM, PIC, ${snrDb} dB: BER ${(errors / sent.length).toExponential(2)}`);
