export function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}

export function compareText(left: string, right: string): number {
  return left < right ? -1 : left > right ? 1 : 0;
}

/** Run by run: runs of digits by their length and then their value, the others by their characters. */
export function compareNaturally(left: string, right: string): number {
  const shared = Math.min(left.length, right.length);
  let at = 0;
  while (at < shared && left.charCodeAt(at) === right.charCodeAt(at)) at++;
  if (at === shared) return left.length - right.length;
  const a = digitsAt(left, at);
  const b = digitsAt(right, at);
  const byCharacter = left.charCodeAt(at) - right.charCodeAt(at);
  if (at === 0) return (a > 0 && b > 0 && a - b) || byCharacter;
  if (isDigit(left.charCodeAt(at - 1)) || (a > 0 && b > 0)) return a - b || byCharacter;
  // Where only one side goes on with a digit, its run of other characters is the shorter.
  return b - a || byCharacter;
}

function digitsAt(text: string, start: number): number {
  let end = start;
  while (end < text.length && isDigit(text.charCodeAt(end))) end++;
  return end - start;
}
