/** What each rule in templates/rules alerts on. Every command loads this for --help, so it imports nothing. */
export const READY_RULES: Record<string, string> = {
  'lambda-errors': 'Lambda errors as a share of invocations',
  '5xx-vs-yesterday': '5xx responses against the same hour yesterday',
  'unfinished-jobs': 'Jobs that started and never finished',
  'console-sign-ins': 'Console sign-ins from outside an allow list',
  'silent-service': 'A service that has gone silent',
  'new-country': 'A sign-in from a country that is new for the user',
  'new-error': 'An error message that has not been seen before',
  'unusual-errors': 'A rate of errors that is unusual against its own past',
};

export const READY_RULE_LINES = Object.entries(READY_RULES).map(
  ([name, what]) => `  ${name.padEnd(18)}${what}`,
);
