// Runs every bench/<name>.bench.js, or those whose name contains an argument: npm run bench -- ldpc
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, type } from 'node:os';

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

/** In a process of its own, so that what V8 learnt from one benchmark cannot slow the next. */
async function shortfallsOf(name) {
  const child = fork(new URL('support/run-one.js', import.meta.url), [`../${name}${SUFFIX}`]);
  let unmet = ['did not finish'];
  child.on('message', (message) => (unmet = message));
  await once(child, 'close');
  return unmet.map((work) => `${name}: ${work}`);
}

console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, ${type()} ${process.arch}, Node ${process.version}`);
console.log(`Load average ${loadavg()[0].toFixed(1)}. Other work on the machine lowers every figure.`);

const shortfalls = [];
for (const name of names.filter((name) => filters.length === 0 || filters.some((filter) => name.includes(filter)))) {
  console.log(`\n== ${name}`);
  shortfalls.push(...(await shortfallsOf(name)));
}

if (shortfalls.length > 0) {
  console.log(`\nNot met or not measured:\n${shortfalls.map((line) => `  ${line}`).join('\n')}`);
  process.exitCode = 1;
}
