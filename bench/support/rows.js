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
 * @property {boolean} [right] whether that is enough; no target is met unless it is true of our side
 * @property {string} [missing] why there is no value
 */

const number = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** A side's `correct` and `right`, for work of which `leastShare` must come out right. */
export function share(good, all, what, leastShare = 1) {
  return { correct: `${good} of ${all} ${what}`, right: good > 0 && good >= leastShare * all };
}

function describeSide(side, defaultName, unit) {
  const figure = side.missing ?? `${number(side.value)} ${unit}`;
  return `  ${(side.name ?? defaultName).padEnd(30)} ${figure.padEnd(26)} ${side.correct ?? ''}`.trimEnd();
}

/** Work that came out wrong may have been done at any speed. */
function faultOf(ours, peer, hasTarget) {
  if (ours.right === false) return 'our output was wrong';
  if (peer?.right === false) return "the peer's output was wrong";
  return hasTarget && !ours.right ? 'our output was not checked' : undefined;
}

function judge({ ours, peer, atLeast, atMost }) {
  if (ours.missing || peer?.missing) return { met: false, line: '  not measured' };
  const figure = peer ? ours.value / peer.value : ours.value;
  const times = peer ? 'x' : '';
  const parts = peer ? [`ratio ${number(figure)}x`] : [];
  if (atLeast !== undefined) parts.push(`target ${number(atLeast)}${times} or more`);
  if (atMost !== undefined) parts.push(`target ${number(atMost)}${times} or less`);
  const hasTarget = atLeast !== undefined || atMost !== undefined;
  const fault = faultOf(ours, peer, hasTarget);
  const met = !fault && figure >= (atLeast ?? -Infinity) && figure <= (atMost ?? Infinity);
  if (fault) parts.push(fault);
  const verdict = hasTarget || fault ? `: ${met ? 'met' : 'NOT MET'}` : '';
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
