// Runs one benchmark for run.js, prints its rows and sends back those that missed their target.
import { MissingPeer } from './peers.js';
import { formatRows } from './rows.js';

try {
  const { run } = await import(process.argv[2]);
  const { text, unmet } = formatRows((await run()) ?? []);
  if (text) console.log(text);
  process.send(unmet, () => process.disconnect());
} catch (error) {
  console.error(error instanceof MissingPeer ? error.message : error);
  process.exit(1);
}
