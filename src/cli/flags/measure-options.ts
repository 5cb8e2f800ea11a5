// The flags that say what a measurement sends.
import { Option, type Command } from 'commander';
import { InputError } from '../../common/errors.js';
import { LEAST_POWER_DB, checkPlanSize, mostRounds, rotationTag } from '../../experiment/measure/plan.js';
import type { MeasurePlan } from '../../experiment/measure/plan.js';
import type { FecRate } from '../../fec/rates.js';
import { DEFAULT_FRAME_BYTES } from '../../link/file-sender.js';
import { airRotation, shapeOf } from '../../phy/frame/air-codes.js';
import { MAX_PAYLOAD_BYTES } from '../../phy/frame/limits.js';
import { addCodeListOptions, codeListsFromOptions, rotationFromOptions, type CodeListOptions } from './code-options.js';
import { addOfdmOptions, fecOption, type OfdmOptions } from './link-options.js';
import { bitsPerUseOption, qamCarrying } from './sweep-options.js';
import { integer, quantity, quantityList } from './values.js';

export interface MeasurePlanOptions extends CodeListOptions, OfdmOptions {
  readonly bitsPerUse?: number;
  readonly power?: readonly number[];
  readonly snr?: readonly number[];
  readonly frames?: number;
  readonly fec: FecRate;
  readonly frameBytes: number;
  readonly duration?: number;
}

const DEFAULT_POWER = '-30:3:0';
const DEFAULT_FRAMES = 100;
const DEFAULT_SNR_DB = 30;

const parsePowers = quantityList({ unit: 'dB', least: LEAST_POWER_DB, most: 0 });

function addTo(parse: (text: string) => number[]): (text: string, earlier?: readonly number[]) => number[] {
  return (text, earlier = []) => [...earlier, ...parse(text)];
}

export function addMeasurePlanOptions(command: Command): Command {
  addCodeListOptions(command);
  // A frame's header names only the built-in codes, with their own groups.
  for (const option of command.options) {
    if (option.long === '--groups') option.hideHelp();
    if (option.long === '--code') option.description = 'codes; `phimodem code` lists them';
  }
  command
    .addOption(bitsPerUseOption())
    .option('--power <dB>', `power steps, 0 being full power (default: ${DEFAULT_POWER})`, addTo(parsePowers))
    .option('--frames <n>', `frames for each point (default: ${DEFAULT_FRAMES})`, integer(1, 1e9))
    .addOption(fecOption())
    .addOption(
      new Option('--frame-bytes <n>', 'payload of a frame')
        .argParser(quantity({ unit: 'bytes', integer: true, least: 1, most: MAX_PAYLOAD_BYTES }))
        .default(DEFAULT_FRAME_BYTES),
    )
    .option(
      '--snr <dB>',
      `in simulation: the SNRs to measure at, or with --power the SNR at full power (default: ${DEFAULT_SNR_DB})`,
      addTo(quantityList({ unit: 'dB', least: -100, most: 100 })),
    );
  return addOfdmOptions(command);
}

/** The simulated channel's SNR at full power. */
export function fullPowerSnrDb({ snr }: MeasurePlanOptions): number {
  return snr ? Math.max(...snr) : DEFAULT_SNR_DB;
}

function falling(values: readonly number[]): number[] {
  // Adding 0 turns -0, which JSON cannot carry, into 0.
  return [...new Set(values.map((value) => Number(value.toFixed(3)) + 0))].sort((a, b) => b - a);
}

function powersFromOptions(options: MeasurePlanOptions): number[] {
  const { power, snr } = options;
  if (power && snr && snr.length > 1) throw new InputError('with --power, give one --snr: that at full power');
  if (power || !snr) return falling(power ?? parsePowers(DEFAULT_POWER));
  const powersDb = falling(snr.map((snrDb) => snrDb - fullPowerSnrDb(options)));
  if (Math.min(...powersDb) < LEAST_POWER_DB) throw new InputError(`--snr may span at most ${-LEAST_POWER_DB} dB`);
  return powersDb;
}

export function planFromOptions(options: MeasurePlanOptions): MeasurePlan {
  const { bitsPerUse, fec, frameBytes, frames, duration } = options;
  const { codes, qams } = codeListsFromOptions(options);
  codes.forEach(airRotation);
  const formats = codes.flatMap((code) =>
    (bitsPerUse === undefined ? qams : [qamCarrying(bitsPerUse, code)]).map((qam) => ({ code: code.name, qam })),
  );
  const powersDb = powersFromOptions(options);
  const rounds = frames ?? (duration === undefined ? DEFAULT_FRAMES : mostRounds({ formats, powersDb }));
  const plan = { formats, powersDb, rotation: rotationTag(rotationFromOptions(options)), fec, frameBytes, rounds };
  checkPlanSize(plan);
  return plan;
}

/**
 * A receiver learns the plan from the sender. Any of these flags that was typed is an expectation, and the returned
 * function throws if the sender's plan is another.
 */
export function planChecker(options: MeasurePlanOptions, command: Command): (plan: MeasurePlan) => void {
  const typed = (name: string): boolean => command.getOptionValueSource(name) === 'cli';
  const codes = typed('code') ? codeListsFromOptions(options).codes.map(({ name }) => name) : [];
  const rotation = rotationTag(rotationFromOptions(options));
  const text = (values: readonly unknown[]): string => [...new Set(values.map(String))].join(',');
  const sorted = (values: readonly unknown[]): string => text(values.map(String).sort());
  const hundredths = (value: number): number => Number(value.toFixed(2));

  return ({ formats, ...plan }) => {
    const carried = formats.map(({ code, qam }) => (shapeOf(code).symbols * Math.log2(qam)) / shapeOf(code).slots);
    const pairs: Record<string, [given: unknown[], sent: unknown[]]> = {
      code: [codes, formats.map(({ code }) => code)],
      qam: [[...options.qam], formats.map(({ qam }) => qam)],
      bitsPerUse: [[hundredths(options.bitsPerUse ?? 0)], carried.map(hundredths)],
      power: [falling(options.power ?? []), plan.powersDb],
      frames: [[options.frames], [plan.rounds]],
      fec: [[options.fec], [plan.fec]],
      frameBytes: [[options.frameBytes], [plan.frameBytes]],
      rotation: [[rotation], [plan.rotation]],
    };
    const differences = command.options.flatMap((option) => {
      const name = option.attributeName();
      if (!(name in pairs) || !typed(name)) return [];
      const [given, sent] = pairs[name];
      return sorted(given) === sorted(sent) ? [] : [`${option.long} ${text(sent)}, not ${text(given)}`];
    });
    if (differences.length === 0) return;
    throw new InputError(
      `the sender's plan has ${differences.join('; ')}. A receiver needs no flags for the plan: the sender announces it`,
    );
  };
}
