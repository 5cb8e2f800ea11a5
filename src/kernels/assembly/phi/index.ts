// The row-by-row decoder of the Φ codes, four codewords at a time. docs/phi-codes.md has the mathematics.
import { placeFilterScratch } from './filters';
import { placeGroupScratch } from './groups';
import { placeLayerScratch } from './layers';
import { placeTreeScratch } from './tree-search';

export { derotate } from './derotate';
export { designFilters } from './filters';
export { detectHard, detectSoft, groupGains } from './layers';
export { setShape, stateBytes } from './shape';
export { truncatedSearches } from './tree-search';

/** After setShape, lays out the zeroed working space from `start` on and returns its end. */
export function placeScratch(start: usize): usize {
  return placeTreeScratch(placeLayerScratch(placeGroupScratch(placeFilterScratch(start))));
}
