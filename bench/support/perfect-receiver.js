// A reference, not a receiver: it is told the true channel, noise and timing, and meets no offsets.
import { createDetector } from '../../dist/src/detect/create.js';
import { LANES } from '../../dist/src/detect/detector.js';
import { Fft } from '../../dist/src/dsp/fft.js';
import { PayloadCoder } from '../../dist/src/fec/payload-coder.js';
import { frameSize } from '../../dist/src/phy/frame/frame-size.js';
import { slotSymbol } from '../../dist/src/phy/frame/known-symbols.js';
import { toneAmplitude } from '../../dist/src/phy/transmit/modulator.js';
import { OfdmLayout } from '../../dist/src/phy/frame/ofdm-layout.js';

export class PerfectReceiver {
  layout = new OfdmLayout();
  fft = new Fft(this.layout.fftSize);

  constructor({ code, qam, fec }, rxAntennas, decoder, payloadBytes) {
    this.code = code;
    this.rxAntennas = rxAntennas;
    this.payloadBytes = payloadBytes;
    this.size = frameSize(this.layout, code, qam, fec, payloadBytes);
    this.detector = createDetector({ code, qam, rxAntennas, decoder, batches: this.layout.batches });
    this.coder = new PayloadCoder(fec, payloadBytes);
  }

  /** The payload of a frame that was sent from the first sample on, if its CRC holds. */
  decode(samples, reference, sequence) {
    const { layout, code, size } = this;
    const firstTap = this.bestWindow(reference);
    const channel = this.inLanes(code.antennas, (rx) => this.responses(reference, rx, firstTap));
    this.detector.setChannel(channel, layout.fftSize * reference.noiseVariance[0]);
    const llrs = new Float32Array(size.blocks * size.blockBits);
    for (let block = 0; block < size.blocks; block++) {
      const start = layout.trainingStart + (code.antennas + block * code.slots) * layout.symbolSamples;
      const spectra = (rx) =>
        Array.from({ length: code.slots }, (_, symbol) => {
          const from = start + symbol * layout.symbolSamples + layout.prefix + firstTap;
          return this.fft.forward(samples[rx].subarray(2 * from, 2 * (from + layout.fftSize)));
        });
      const received = this.inLanes(code.slots, spectra, (slot, index) => slotSymbol(slot, index, code.slots));
      this.detector.detectSoft(received, llrs.subarray(block * size.blockBits, (block + 1) * size.blockBits));
    }
    const payload = new Uint8Array(this.payloadBytes);
    return this.coder.decode(llrs, payload, sequence) ? payload : undefined;
  }

  /** The first of the run of taps, one prefix long, that holds the most energy. */
  bestWindow({ taps, length }) {
    const energies = new Array(length).fill(0);
    taps.forEach((value, i) => (energies[(i >> 1) % length] += value ** 2));
    const held = energies.map((_, first) =>
      energies.slice(first, first + this.layout.prefix + 1).reduce((a, b) => a + b),
    );
    return held.indexOf(Math.max(...held));
  }

  /** From each transmit antenna's unit tone to one receive antenna's FFT. */
  responses({ taps, length }, rx, firstTap) {
    const { fftSize } = this.layout;
    const { antennas } = this.code;
    const gain = fftSize * toneAmplitude(this.layout, antennas);
    return Array.from({ length: antennas }, (_, tx) => {
      const folded = new Float64Array(2 * fftSize);
      for (let i = 0; i < 2 * length; i++) {
        folded[(i - 2 * firstTap) & (2 * fftSize - 1)] += gain * taps[2 * length * (rx * antennas + tx) + i];
      }
      return this.fft.forward(folded);
    });
  }

  /** The detector's layout, [batch][row][rx][re, im][lane], from each receive antenna's list of spectra. */
  inLanes(rows, spectraOf, spectrumFor = (row) => row) {
    const { layout, rxAntennas } = this;
    const lanes = new Float32Array(2 * layout.dataTones.length * rows * rxAntennas);
    for (let rx = 0; rx < rxAntennas; rx++) {
      const spectra = spectraOf(rx);
      layout.dataTones.forEach((tone, index) => {
        for (let row = 0; row < rows; row++) {
          const spectrum = spectra[spectrumFor(row, index)];
          const at = 2 * LANES * ((Math.floor(index / LANES) * rows + row) * rxAntennas + rx) + (index % LANES);
          lanes[at] = spectrum[2 * layout.bins[tone]];
          lanes[at + LANES] = spectrum[2 * layout.bins[tone] + 1];
        }
      });
    }
    return lanes;
  }
}
