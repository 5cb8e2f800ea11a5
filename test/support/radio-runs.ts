import { expect } from 'vitest';
import { eventually, linkFolder } from './link-runs.js';
import { virtualAir } from './virtual-radio.js';

/** The lowest rate that every personality makes exactly. */
const TUNING = '--freq 2.45G --rate 625k';

/**
 * A scratch folder and an air, for commands on virtual boards. `spec` may rewrite each --radio, and `options` go
 * to every process.
 */
export function radioBench({ fileBytes = 15_000, spec = (text) => text, options = {} } = {}) {
  const folder = linkFolder(fileBytes);
  const air = virtualAir();
  const start = (command, boards) => {
    const radios = [boards].flat().flatMap((board) => ['--radio', spec(air.board(board))]);
    return folder.start([command.replace('TUNING', TUNING), ...radios], options);
  };
  const logged = (serial, line, { output }) => eventually(() => expect(air.log(serial), output.stderr).toContain(line));

  /** Starts `rx`, and resolves once samples flow. */
  async function listen(boards, flags = '') {
    const rx = start(`rx TUNING --gain 40 --out out.bin --threads 1 --json ${flags}`.trim(), boards);
    for (const { serial } of [boards].flat()) await logged(serial, 'rx flowing', rx);
    return rx;
  }

  const send = (boards, flags) => start(`tx TUNING --gain 40 --in in.bin --json ${flags}`.trim(), boards);

  /** Sends the file once from one process to another, and checks that no frame of it is lost. */
  async function carryFile(senders, receivers, txFlags = '') {
    const rx = await listen(receivers);
    const sent = summaryOf(await send(senders, txFlags).done);
    const received = summaryOf(await rx.done);
    expect(received).toMatchObject({ complete: true, framesOk: sent.frames, framesFailed: 0 });
    expect(folder.read('out.bin').equals(folder.bytes)).toBe(true);
    return received;
  }

  /** For a path on which a busy host can make a burst late: the file goes round until it has arrived. */
  async function carryRepeatedly(senders, receivers, code, flags = '') {
    const tx = send(senders, `--code ${code} --repeat forever ${flags}`);
    const rx = await listen(receivers, flags);
    expect(summaryOf(await Promise.race([rx.done, tx.done])).complete).toBe(true);
    expect(folder.read('out.bin').equals(folder.bytes)).toBe(true);
    tx.child.kill('SIGINT');
    summaryOf(await tx.done);
  }

  return { ...folder, air, start, logged, listen, send, carryFile, carryRepeatedly };
}

export function summaryOf({ code, stdout, stderr }, exitCode = 0) {
  expect(code, stderr).toBe(exitCode);
  return JSON.parse(stdout);
}

/** Four antennas at each end. Each pair has a reference of its own, and the two references differ by 3 ppm. */
export const TWO_TO_TWO = {
  senders: [
    { serial: 'T1', ppm: 11, reference_ppm: 3 },
    { serial: 'T2', ppm: -14, reference_ppm: 3 },
  ],
  receivers: [
    { serial: 'R1', ppm: 8 },
    { serial: 'R2', ppm: -5 },
  ],
};
