import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';

// FUZZ_RUNS and FUZZ_SEED turn the property tests into a longer fuzz.
fc.configureGlobal({ seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 100) });

// Installed SoapySDR drivers search the network, so no test, and no process that a test starts, may find them.
process.env.SOAPY_SDR_ROOT = '/nonexistent';
delete process.env.SOAPY_SDR_PLUGIN_PATH;

// No test, and no command that a test starts, reads or writes the user's own calibration.
process.env.PHIMODEM_CALIBRATION = join(tmpdir(), `phimodem-test-calibration-${randomUUID()}.json`);

// Node would parse these certificates again for each command that a test starts. Only the registry needs them.
if (process.env.SUITE !== 'install') delete process.env.NODE_EXTRA_CA_CERTS;
