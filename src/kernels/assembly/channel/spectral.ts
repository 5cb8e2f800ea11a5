// Convolution by FFT (overlap-save), four antennas at a time. An antenna's samples lie `pitch` bytes after the last one's.
import { ELEMENT, add, cross, dot, im, put, re } from '../ofdm/element';
import { fft } from '../ofdm/fft';

/** The spectra of `size` samples of four antennas. `scratch` holds 2 `size` elements. */
export function analyse(out: usize, samples: usize, pitch: usize, scratch: usize, twiddles: usize, size: usize): void {
  const spare = scratch + size * ELEMENT;
  for (let to = scratch; to < spare; to += 2 * ELEMENT, samples += 16) {
    const a = v128.load(samples);
    const b = v128.load(samples + pitch);
    const c = v128.load(samples + 2 * pitch);
    const d = v128.load(samples + 3 * pitch);
    const firstAb = f32x4.shuffle(a, b, 0, 4, 1, 5);
    const firstCd = f32x4.shuffle(c, d, 0, 4, 1, 5);
    const secondAb = f32x4.shuffle(a, b, 2, 6, 3, 7);
    const secondCd = f32x4.shuffle(c, d, 2, 6, 3, 7);
    put(to, i64x2.shuffle(firstAb, firstCd, 0, 2), i64x2.shuffle(firstAb, firstCd, 1, 3));
    put(to + ELEMENT, i64x2.shuffle(secondAb, secondCd, 0, 2), i64x2.shuffle(secondAb, secondCd, 1, 3));
  }
  fft(out, scratch, spare, twiddles, size);
}

/** out[bin] (+)= the sum over four inputs of lane i of spectra[bin] times responses[i][bin]. */
export function applyResponses(out: usize, spectra: usize, responses: usize, size: usize, accumulate: bool): void {
  const pitch = size * ELEMENT;
  for (const end = out + pitch; out < end; out += ELEMENT, spectra += ELEMENT, responses += ELEMENT) {
    let real = v128.load32_splat(spectra);
    let imaginary = v128.load32_splat(spectra, 16);
    let sumRe = cross(real, re(responses), imaginary, im(responses));
    let sumIm = dot(real, im(responses), imaginary, re(responses));
    let response = responses + pitch;
    real = v128.load32_splat(spectra, 4);
    imaginary = v128.load32_splat(spectra, 20);
    sumRe = add(sumRe, cross(real, re(response), imaginary, im(response)));
    sumIm = add(sumIm, dot(real, im(response), imaginary, re(response)));
    response += pitch;
    real = v128.load32_splat(spectra, 8);
    imaginary = v128.load32_splat(spectra, 24);
    sumRe = add(sumRe, cross(real, re(response), imaginary, im(response)));
    sumIm = add(sumIm, dot(real, im(response), imaginary, re(response)));
    response += pitch;
    real = v128.load32_splat(spectra, 12);
    imaginary = v128.load32_splat(spectra, 28);
    sumRe = add(sumRe, cross(real, re(response), imaginary, im(response)));
    sumIm = add(sumIm, dot(real, im(response), imaginary, re(response)));
    if (accumulate) put(out, add(re(out), sumRe), add(im(out), sumIm));
    else put(out, sumRe, sumIm);
  }
}

/**
 * Writes samples `first` to `size` - 1 of the unscaled inverse FFT of `spectra`, which it overwrites, for four antennas.
 * A forward FFT read backwards is the inverse. `first` is even and above 0.
 */
export function synthesise(
  out: usize,
  pitch: usize,
  spectra: usize,
  first: usize,
  scratch: usize,
  twiddles: usize,
  size: usize,
): void {
  fft(scratch, spectra, scratch + size * ELEMENT, twiddles, size);
  for (let from = scratch + (size - first) * ELEMENT; from > scratch; from -= 2 * ELEMENT, out += 16) {
    const next = from - ELEMENT;
    const firstLow = f32x4.shuffle(re(from), im(from), 0, 4, 1, 5);
    const firstHigh = f32x4.shuffle(re(from), im(from), 2, 6, 3, 7);
    const secondLow = f32x4.shuffle(re(next), im(next), 0, 4, 1, 5);
    const secondHigh = f32x4.shuffle(re(next), im(next), 2, 6, 3, 7);
    v128.store(out, i64x2.shuffle(firstLow, secondLow, 0, 2));
    v128.store(out + pitch, i64x2.shuffle(firstLow, secondLow, 1, 3));
    v128.store(out + 2 * pitch, i64x2.shuffle(firstHigh, secondHigh, 0, 2));
    v128.store(out + 3 * pitch, i64x2.shuffle(firstHigh, secondHigh, 1, 3));
  }
}
