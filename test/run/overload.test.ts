import { expect, it } from 'vitest';
import { figuresOf, simulate } from '../bench/quota/simulate.ts';

it('keeps an account busy with a third more rules than it can check, and starves none', async () => {
  // Two starts a second serve 60 checks of two queries a minute.
  const result = await simulate({ stacks: [50, 25, 5], perSecond: 2, minutes: 20 });
  const { aMinute, longestGap } = figuresOf(result, 10, 20);
  expect(aMinute).toBeGreaterThan((2 / 3) * 60);
  expect(longestGap).toBeLessThan(10);
});
