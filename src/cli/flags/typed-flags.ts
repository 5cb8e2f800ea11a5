// The flags of a command as they were typed, to run it again.
import type { Command } from 'commander';

/** One word for a POSIX shell, whatever it holds. */
export function shellQuote(word: string): string {
  return /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/**
 * Call it after all flags are added. The list that it returns fills with the words of each flag that is typed.
 * @param except such as `--threads`
 */
export function recordFlags(command: Command, except: readonly string[]): readonly string[] {
  const typed: string[] = [];
  for (const option of command.options) {
    const flag = `--${option.name()}`;
    if (except.includes(flag)) continue;
    command.on(`option:${option.name()}`, (value?: string) =>
      typed.push(flag, ...(option.required ? [`${value}`] : [])),
    );
  }
  return typed;
}

/**
 * The command for a result to store. It leaves out the flags that cannot change the result, so that two runs of one
 * experiment store the same, and running it again replaces no file.
 */
export function recordCommand(command: Command, except: readonly string[]): () => string {
  const typed = recordFlags(command, ['--threads', '--json', ...except]);
  return () => ['phimodem', command.name(), ...typed].map(shellQuote).join(' ');
}
