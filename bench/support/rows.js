/**
 * What a benchmark's `run` returns, in a list.
 * @typedef {object} Row
 * @property {string} work what was measured
 * @property {string} unit of `value` on both sides
 * @property {Side} ours
 * @property {Side} [peer]
 * @property {number} [atLeast] the target for ours / peer or, without a peer, for our value
 * @property {number} [atMost] likewise
 *
 * @typedef {object} Side
 * @property {string} [name]
 * @property {number} [value]
 * @property {string} [correct] how much of the work came out right
 * @property {string} [missing] why there is no value
 */

const number = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

function describeSide(side, defaultName, unit) {
  const figure = side.missing ?? `${number(side.value)} ${unit}`;
  return `  ${(side.name ?? defaultName).padEnd(30)} ${figure.padEnd(26)} ${side.correct ?? ''}`.trimEnd();
}

function judge({ ours, peer, atLeast, atMost }) {
  if (ours.missing || peer?.missing) return { met: false, line: '  not measured' };
  const figure = peer ? ours.value / peer.value : ours.value;
  const times = peer ? 'x' : '';
  const parts = peer ? [`ratio ${number(figure)}x`] : [];
  if (atLeast !== undefined) parts.push(`target ${number(atLeast)}${times} or more`);
  if (atMost !== undefined) parts.push(`target ${number(atMost)}${times} or less`);
  const hasTarget = atLeast !== undefined || atMost !== undefined;
  const met = !hasTarget || (figure >= (atLeast ?? -Infinity) && figure <= (atMost ?? Infinity));
  const verdict = hasTarget ? `: ${met ? 'met' : 'NOT MET'}` : '';
  return { met, line: parts.length > 0 ? `  ${parts.join(', ')}${verdict}` : '' };
}

/** @param {Row[]} rows */
export function formatRows(rows) {
  const lines = rows.flatMap((row) => [
    row.work,
    describeSide(row.ours, 'phimodem', row.unit),
    row.peer && describeSide(row.peer, 'peer', row.unit),
    judge(row).line,
  ]);
  return {
    text: lines.filter(Boolean).join('\n'),
    unmet: rows.filter((row) => !judge(row).met).map((row) => row.work),
  };
}
