import * as z from 'zod';
import { InputError } from '../common/errors.js';
import { decodeText, listSchema, parseLooseJson, quantitySchema } from '../common/text-file.js';
import { formatBytes } from '../common/units.js';
import { FFT_SIZES } from '../phy/frame/ofdm-layout.js';
import { MAX_CAPTURES, MAX_METADATA_BYTES, MAX_RECORDED_CHANNELS } from './dataset.js';
import { readRegion, type Region } from './region.js';

/** Annotations are never loaded, so only the rest has to fit in memory. */
const MAX_LOADED_BYTES = 6e6;
const MAX_VALUES = 250_000;
const CHUNK_BYTES = 1 << 20;
const ANNOTATIONS_KEY = /"annotations"\s*:\s*$/;
const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');

/** Some writers store null for a field that they do not know. */
const optional = <Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  schema.nullish().transform((value) => value ?? undefined);

const count = quantitySchema({ integer: true, least: 0 });
/** A field that only informs: a bad value is dropped, and does not keep the samples from being read. */
const informative = optional(quantitySchema()).catch(undefined);

const capture = z.object({
  'core:sample_start': optional(count),
  'core:header_bytes': optional(count),
  'core:global_index': informative,
  'core:frequency': informative,
});

export const recordingSchema = z.object({
  global: z.object({
    'core:datatype': z.string().max(40),
    'core:num_channels': optional(quantitySchema({ integer: true, least: 1 })),
    'core:sample_rate': optional(quantitySchema({ unit: 'Hz', least: 0 })),
    'core:offset': optional(count),
    'core:trailing_bytes': optional(count),
    'core:dataset': optional(z.string().max(255)),
    'core:metadata_only': optional(z.boolean()),
    'core:extensions': listSchema(
      z.object({ name: z.string().max(100), optional: z.unknown() }),
      0,
      1000,
      'extensions',
    ).catch([]),
    'phimodem:version': optional(count),
    'phimodem:fft_size': optional(count.pipe(z.literal(FFT_SIZES))),
    'phimodem:prefix': optional(count),
  }),
  captures: optional(listSchema(capture, 0, MAX_CAPTURES, 'captures')),
});
export type RecordingMetadata = z.infer<typeof recordingSchema>;

const streamName = z.string().max(255);
export const collectionSchema = z.object({
  collection: z.object({
    'core:streams': listSchema(
      z.union([z.object({ name: streamName }), z.tuple([streamName], z.unknown()).transform(([name]) => ({ name }))]),
      1,
      MAX_RECORDED_CHANNELS,
      'recordings',
    ),
  }),
});

/** Copies JSON text a chunk at a time, leaving the top-level `annotations` list empty. */
function withoutAnnotations(region: Region): Buffer {
  const kept = Buffer.alloc(MAX_LOADED_BYTES);
  let [length, depth, inString, escaped, skipping] = [0, 0, false, false, false];
  for (let offset = 0; offset < region.bytes; offset += CHUNK_BYTES) {
    const chunk = readRegion(region, offset, CHUNK_BYTES);
    for (let index = 0; index < chunk.length; index++) {
      const byte = chunk[index];
      let listStarts = false;
      if (escaped) escaped = false;
      else if (byte === QUOTE) inString = !inString;
      else if (inString) escaped = byte === BACKSLASH;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) listStarts = ++depth === 2;
      else if ((byte === CLOSE_LIST || byte === CLOSE_OBJECT) && --depth === 1) skipping = false;
      if (skipping) continue;
      if (length === kept.length) {
        throw new InputError(`${region.name} has more than ${formatBytes(length)} of metadata besides its annotations`);
      }
      if (listStarts) skipping = ANNOTATIONS_KEY.test(kept.toString('latin1', Math.max(0, length - 64), length));
      kept[length++] = byte;
    }
  }
  return kept.subarray(0, length);
}

/** The JSON of a metadata or collection file, in bounded memory however many annotations it has. */
export function readMetadata(region: Region): unknown {
  if (region.bytes === Infinity) throw new InputError(`${region.name} is not a regular file`);
  if (region.bytes > MAX_METADATA_BYTES) {
    throw new InputError(`${region.name} is too large: the limit for metadata is ${formatBytes(MAX_METADATA_BYTES)}`);
  }
  const bytes = region.bytes > CHUNK_BYTES ? withoutAnnotations(region) : readRegion(region, 0, region.bytes);
  return parseLooseJson(decodeText(bytes), region.name, MAX_VALUES);
}
