import { readPlane, type Plane } from './arrays/stored-array.js';
import { arrayTypeOf, sampleFormat } from './sample-format.js';

/** The I or the Q of one antenna: sample k is number `first + k * stride` of its plane. */
export interface Track extends Plane {
  readonly first: number;
  readonly stride: number;
}

/**
 * Shows samples that are stored in any regular order as if they were interleaved, which is the one order that the
 * reader takes. `tracks` are the I and Q of each antenna in turn. Nothing is read until the view is.
 */
export function interleavedView(tracks: readonly Track[], samples: number): Plane {
  const [{ region, format }] = tracks;
  const width = tracks.length;
  // No sample format has integers of 64 bits, or two types.
  const plain = tracks.every((track) => track.format.name === format.name) && (format.bytes < 8 || format.kind === 'f');
  if (
    plain &&
    tracks.every((track, index) => track.region === region && track.first === index && track.stride === width)
  ) {
    return { region, format };
  }
  const shown = plain && format.bytes !== 3 ? sampleFormat(format.kind, format.bytes) : sampleFormat('f', 8);
  const sampleBytes = width * shown.bytes;

  const read = (into: Buffer, length: number, position: number): number => {
    const start = Math.floor(position / sampleBytes);
    const count = Math.min(Math.ceil((position + length) / sampleBytes), samples) - start;
    if (count <= 0) return 0;
    const gathered = new (arrayTypeOf(shown))(count * width);
    // Tracks that lie among each other, such as an I and its Q, share one read.
    const spans: { track: Track; values: ArrayLike<number> }[] = [];
    tracks.forEach((track, column) => {
      const { first, stride } = track;
      let span = spans.find((read) => read.track.region === track.region && first - read.track.first < stride);
      if (!span || first < span.track.first) {
        spans.push((span = { track, values: readPlane(track, first + start * stride, count * stride) }));
      }
      const { values } = span;
      for (let from = first - span.track.first, to = column; to < gathered.length; from += stride, to += width) {
        gathered[to] = values[from];
      }
    });
    const skipped = position - start * sampleBytes;
    return Buffer.from(gathered.buffer)
      .subarray(skipped, skipped + length)
      .copy(into);
  };
  return {
    region: { name: region.name, path: region.path, start: 0, bytes: samples * sampleBytes, read },
    format: shown,
  };
}
