import fc from 'fast-check';

// FUZZ_RUNS and FUZZ_SEED turn the property tests into a longer fuzz.
fc.configureGlobal({ seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 100) });
