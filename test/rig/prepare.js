// Unpacks the real drivers and compiles the stand-ins, so that the rig's tests can run.
import { buildStandIns, unpackDrivers } from './rig.js';

await unpackDrivers();
await buildStandIns();
