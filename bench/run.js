// Runs every bench/<name>.bench.js, or those whose name contains an argument: npm run bench -- ldpc
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, type } from 'node:os';
import { MissingPeer } from './support/peers.js';
import { formatRows } from './support/rows.js';

const SUFFIX = '.bench.js';

const filters = process.argv.slice(2);
const names = readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const unknown = filters.find((filter) => !names.some((name) => name.includes(filter)));
if (unknown !== undefined) {
  console.error(`No benchmark's name contains "${unknown}". There are: ${names.join(', ')}.`);
  process.exit(2);
}

console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, ${type()} ${process.arch}, Node ${process.version}`);
console.log(`Load average ${loadavg()[0].toFixed(1)}. Other work on the machine lowers every figure.`);

const shortfalls = [];
for (const name of names.filter((name) => filters.length === 0 || filters.some((filter) => name.includes(filter)))) {
  console.log(`\n== ${name}`);
  try {
    const { run } = await import(`./${name}${SUFFIX}`);
    const rows = (await run()) ?? [];
    const { text, unmet } = formatRows(rows);
    if (text) console.log(text);
    shortfalls.push(...unmet.map((work) => `${name}: ${work}`));
  } catch (error) {
    console.error(error instanceof MissingPeer ? error.message : error);
    shortfalls.push(`${name}: did not finish`);
  }
}

if (shortfalls.length > 0) {
  console.log(`\nNot met or not measured:\n${shortfalls.map((line) => `  ${line}`).join('\n')}`);
  process.exitCode = 1;
}
