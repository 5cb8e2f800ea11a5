export const WIRINGS = ['air', 'cables', 'splitter'] as const;

/** How the ports are joined: by antennas, by one cable for each pair, or all through a combiner and a splitter. */
export type Wiring = (typeof WIRINGS)[number];
