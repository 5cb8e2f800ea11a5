import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { requireWritable, writeFileAtomic } from '../../common/atomic-file.js';
import { fileError } from '../../common/file-errors.js';
import { EFFORT, paperPlan } from '../../experiment/paper/figures.js';
import { PAPER_FILES, formatPaperReport, paperReport } from '../../experiment/paper/report.js';
import { printJson } from '../render/json-output.js';
import { runSession } from '../sweep-session.js';
import { jsonOption, quantity, seedOption, threadsOption } from '../flags/values.js';

interface PaperOptions {
  readonly out: string;
  readonly effort: number;
  readonly seed: number;
  readonly threads: number;
  readonly json?: boolean;
}

const EXAMPLES = `
Examples:
  phimodem paper                             (about two minutes on two cores)
  phimodem paper --effort 10 --out figures   (ten times as long, for narrower intervals)`;

async function reproduce({ out, effort, seed, threads, json }: PaperOptions): Promise<void> {
  try {
    mkdirSync(out, { recursive: true });
  } catch (error) {
    throw fileError('write', out, error);
  }
  const names = Object.keys(PAPER_FILES);
  const files = names.map((name) => join(out, name));
  files.forEach(requireWritable);

  await runSession(paperPlan(effort, seed), { threads }, (result) => {
    if (!result.complete) return;
    names.forEach((name, index) => writeFileAtomic(files[index], PAPER_FILES[name](result)));
    const report = paperReport(result);
    if (json) printJson({ effort, seed, files, ...report, points: result.points });
    else console.log(`${formatPaperReport(report)}\n\nWritten to ${out}: ${names.join(', ')}`);
  });
}

export function register(program: Command): void {
  program
    .command('paper')
    .description("reproduce the paper's figures and table, and test its claims")
    .option('--out <folder>', 'where the figures and data go', 'phimodem-paper')
    .option('--effort <factor>', 'scales the work, and so the time', quantity(EFFORT), 1)
    .addOption(seedOption())
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addHelpText('after', EXAMPLES)
    .action(reproduce);
}
