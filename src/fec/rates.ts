export const FEC_RATES = ['none', '1/2', '2/3', '3/4', '5/6'] as const;
export type FecRate = (typeof FEC_RATES)[number];
