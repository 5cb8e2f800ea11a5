import type { Controls } from '../../protocol.js';

const LISTS = ['deadTx', 'deadRx'];

/** The controls that differ from `first`, as the part of an address after its #. */
export function fragmentOf(controls: Controls, first: Controls): string {
  const pairs = (Object.keys(first) as (keyof Controls)[])
    .filter((key) => String(controls[key]) !== String(first[key]))
    .map((key) => `${key}=${String(controls[key])}`);
  return pairs.join('&');
}

/** What an address asks for. It is not checked here: the link refuses a wrong key or value by name. */
export function changesIn(fragment: string): Record<string, unknown> {
  const typed = (text: string): string | number =>
    text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text);
  const pairs = [...new URLSearchParams(fragment.replace(/^#/, ''))];
  return Object.fromEntries(
    pairs.map(([key, text]) => [key, LISTS.includes(key) ? text.split(',').filter(Boolean).map(typed) : typed(text)]),
  );
}
