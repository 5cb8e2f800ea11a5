// Runs a command with the real drivers and some stand-in boards, in a network namespace of its own.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { attach, buildStandIns, driverOf, IN_NAMESPACE, MODELS, requirements } from './rig.js';

const USAGE = `usage: node test/rig/run.js [--newer] MODEL[,KEY=VALUE...]... -- COMMAND...\nmodels: ${MODELS.join(', ')}`;
/** Commands that are started from one checkout hear each other. */
const air = `rig-${createHash('sha256')
  .update(import.meta.url)
  .digest('hex')
  .slice(0, 8)}`;

function boardFrom(text) {
  const [model, ...pairs] = text.split(',');
  driverOf(model);
  const serial = String(MODELS.indexOf(model) + 1);
  return { model, serial, air, ...Object.fromEntries(pairs.map((pair) => pair.split('='))) };
}

async function main(all) {
  const preferNewer = all[0] === '--newer';
  const args = all.slice(Number(preferNewer));
  const split = args.indexOf('--');
  if (split < 0 || split === args.length - 1) throw new Error(USAGE);
  const missing = Object.entries(requirements()).flatMap(([name, found]) => (found ? [] : [name]));
  if (missing.length > 0) throw new Error(`the rig needs the Debian package ${missing.join(', ')}`);

  const env = {
    ...process.env,
    ...attach(args.slice(0, split).map(boardFrom)),
    ...(await buildStandIns(undefined, { preferNewer })),
  };
  const [program, ...rest] = [...IN_NAMESPACE, ...args.slice(split + 1)];
  const child = spawn(program, rest, { env, stdio: 'inherit' });
  // Ctrl-C reaches the command by itself.
  process.on('SIGINT', () => {}).on('SIGTERM', () => child.kill('SIGTERM'));
  child.on('exit', (code) => (process.exitCode = code ?? 1));
}

await main(process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 2;
});
