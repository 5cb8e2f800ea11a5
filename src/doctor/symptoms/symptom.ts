/** Frequencies are in cycles per sample, from the sender's carrier. */
export interface Band {
  readonly centre: number;
  readonly width: number;
}

/** What one frame's samples show to be wrong. */
export type Symptom = {
  /** The power of the disturbance over that of the signal, where it strikes. */
  readonly power: number;
} & (
  | { readonly kind: 'collision' }
  /** `lost` is negative for samples that were added, and absent if the rest of the frame cannot be found. */
  | { readonly kind: 'lost-samples'; readonly lost?: number; readonly antennas?: readonly number[] }
  | { readonly kind: 'gain-change'; readonly stepDb: number; readonly antennas?: readonly number[] }
  /** `doppler` is in cycles per sample. */
  | { readonly kind: 'movement'; readonly doppler: number }
  /** `apart` is in cycles per sample. The carriers may be further apart by whole turns of the pilots. */
  | { readonly kind: 'transmit-clocks'; readonly apart: number }
  /** `share` is that of the frame's time. There is a `band` if the interferer is seen to be narrow. */
  | { readonly kind: 'interference'; readonly share: number; readonly band?: Band }
  /** `foundAsFrame` marks an echo that the receiver took for a frame of its own. */
  | { readonly kind: 'long-echoes'; readonly delaySamples: number; readonly foundAsFrame?: boolean }
  | { readonly kind: 'antenna-mismatch'; readonly differs: 'phase' | 'sample clock'; readonly antenna: number }
  | { readonly kind: 'distortion'; readonly source: 'phase noise' | 'amplifier' }
);

export type SymptomOf<Kind extends Symptom['kind']> = Extract<Symptom, { kind: Kind }>;
