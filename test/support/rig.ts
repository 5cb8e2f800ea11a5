import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { beforeAll, expect } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { attach, buildStandIns, driverOf, IN_NAMESPACE, requirements } from '../rig/rig.js';
import { eventually, linkFolder } from './link-runs.js';
import { summaryOf } from './radio-runs.js';
import { describeWithPackages } from './requirements.js';
import { NO_FAULTS, virtualAir } from './virtual-radio.js';

/** A frequency and a rate that every board of the rig can make. */
export const TUNING = '--freq 915M --rate 1M';

export function describeWithRig(name, suite) {
  describeWithPackages(name, requirements(), () => {
    beforeAll(() => buildStandIns().then(() => {}));
    suite();
  });
}

/**
 * A scratch folder and an air, for commands on the real drivers. A board is `{ model, serial }` and any of the air's
 * arguments; `common` goes to all of them.
 */
export function rigBench({ fileBytes = 15_000, common = {}, preferNewer = false } = {}) {
  const folder = linkFolder(fileBytes);
  const air = virtualAir();
  const serialOf = ({ serial = 'A' }) => serial;

  /** The environment in which these boards are attached, and only their drivers load. */
  async function environment(boards) {
    return {
      ...(await buildStandIns([...new Set<string>(boards.map(({ model }) => driverOf(model)))], { preferNewer })),
      ...attach(boards.map((board) => ({ ...air.seat(serialOf(board)), ...common, ...board }))),
      UHD_LOG_LEVEL: 'error',
    };
  }

  const attached = async (boards, command) =>
    folder.start(command, { through: IN_NAMESPACE, env: await environment(boards) });

  /** Starts a command with a --radio for each board. */
  function start(command, boards) {
    const all = [boards].flat();
    const serial = (board) => (all.length > 1 ? `,serial=${serialOf(board)}` : '');
    return attached(all, [
      command,
      ...all.flatMap((board) => ['--radio', `driver=${driverOf(board.model)}${serial(board)}`]),
    ]);
  }

  const json = async (command, boards, exitCode = 0) =>
    summaryOf(await (await start(`${command} --json`, boards)).done, exitCode);

  /** Runs one of the programs in test/rig, and gives the JSON that it prints. */
  async function runProgram(name, board, args = []) {
    const [program, ...rest] = [...IN_NAMESPACE, process.execPath, packageFile(`test/rig/${name}`), ...args];
    const env = { ...process.env, ...(await environment([board])) };
    return JSON.parse((await promisify(execFile)(program, rest.map(String), { env })).stdout);
  }

  /** Sends the file once, and checks that each receiver gets every frame of it and sees no fault. */
  async function broadcast(senders, receivers, txFlags = '') {
    const listening = await Promise.all(
      receivers.map(async (boards, index) => {
        const rx = await start(`rx ${TUNING} --gain 40 --out ${index}.bin --threads 1 --duration 30 --json`, boards);
        const flowing = (board) => eventually(() => expect(air.log(serialOf(board))).toContain('rx flowing'));
        // A receiver that is refused ends at once, and says why.
        await Promise.race([Promise.all([boards].flat().map(flowing)), rx.done.then(summaryOf)]);
        return rx;
      }),
    );
    const sent = await json(`tx ${TUNING} --gain 40 --in in.bin ${txFlags}`.trim(), senders);
    const received = (await Promise.all(listening.map(({ done }) => done))).map((result) => summaryOf(result));
    expect(sent.radio).toEqual(NO_FAULTS);
    received.forEach((summary, index) => {
      expect(summary).toMatchObject({ framesOk: sent.frames, framesFailed: 0, radio: NO_FAULTS });
      expect(folder.read(`${index}.bin`).equals(folder.bytes)).toBe(true);
    });
    return { sent, received };
  }

  return { ...folder, log: air.log, states: air.states, environment, attached, start, json, runProgram, broadcast };
}
