import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { dependencyOn } from '../../lib/init/dependency.ts';
import { READY_RULES } from '../../lib/init/ready-rules.ts';
import { loadDeployableProject } from '../../lib/project/deployable-project.ts';
import { crosswatch } from '../support/cli.ts';
import { enterFolder, ROOT } from '../support/folder.ts';

const read = (file) => readFileSync(file, 'utf8');
const READY = Object.keys(READY_RULES);

describe('init', () => {
  it('makes a project whose scripts work', async () => {
    enterFolder();
    expect((await crosswatch(['init', '2 Équipe Web'])).stdout).toContain(
      "  cd '2 Équipe Web'\n  npm install\n",
    );
    process.chdir('2 Équipe Web');
    const { name, scripts, devDependencies } = JSON.parse(read('package.json'));
    const run = async (script) => (await crosswatch(scripts[script].split(' ').slice(1))).stdout;

    expect([name, parse(read('serverless.yml')).service]).toEqual(['equipe-web', 'equipe-web']);
    expect(resolve(devDependencies.crosswatch.match(/^file:(.*)/)[1])).toBe(ROOT);
    expect(read('.gitignore')).toContain('node_modules/');
    expect(await run('validate')).toBe('1 rule is valid.\n');
    expect(await run('test')).toMatch(/\n2 cases passed/);
    expect(await run('replay')).toContain('3 notices: 1 firing, 1 escalated, 1 resolved.');
    expect((await crosswatch(['replay', 'rules', '--logs', 'logs'])).stdout).toContain('checks of 1 rule,');
  });

  it('adds every ready rule, each tested and with no warning, and packages no test', async () => {
    const folder = enterFolder();
    await crosswatch(['init', '--with', READY[0], '--with', READY.join(',')]);
    const ids = [...READY, 'errors'].sort();

    expect(readdirSync(join(ROOT, 'templates/rules'))).toHaveLength(2 * READY.length);
    expect(await crosswatch(['validate', '--strict'])).toEqual({
      code: 0,
      stdout: '9 rules are valid.\n',
      stderr: '',
    });
    const { passed, cases } = JSON.parse((await crosswatch(['test', '--json'])).stdout);
    expect(passed).toBe(true);
    expect([...new Set(cases.map(({ rule }) => rule))]).toEqual(ids);
    const { rules } = loadDeployableProject(
      {
        directory: folder,
        settings: parse(read('serverless.yml')).custom.crosswatch,
        settingsRoot: 'custom.crosswatch',
      },
      expect.unreachable,
    );
    expect(rules.map(({ id }) => id)).toEqual(ids);
  });

  it('changes no file, and gives no test to a rule that is not ours', async () => {
    const files = {
      'serverless.yaml': 'service: mine\nresources: { Outputs: { A: { Value: !Ref B } } }\n',
      'package.json': '{ "dependencies": { "crosswatch": "file:crosswatch.tgz" } }',
      '.gitignore': 'mine',
      'rules/errors.json': 'mine',
      'rules/silent-service.yml': 'mine',
    };
    enterFolder(files);
    const { stdout } = await crosswatch(['init', '--with', 'silent-service']);
    for (const [file, text] of Object.entries(files)) expect(read(file)).toBe(text);
    expect(readdirSync('rules')).toEqual(['errors.json', 'silent-service.yml']);
    expect(existsSync('serverless.yml')).toBe(false);
    expect(stdout).toMatch(/npm install --save-dev --save-exact osls@[\d.]+\n/);
    expect(stdout).toContain('Add crosswatch/plugin under plugins in serverless.yaml.');
  });

  it('tells a package.json without Crosswatch to install the copy that is running', async () => {
    enterFolder({ 'package.json': '{}' });
    expect((await crosswatch(['init'])).stdout).toMatch(
      /npm install --save-dev --save-exact '?crosswatch@file:/,
    );
  });

  it.each([
    ['p', 'p-alerts'],
    ['null', 'null-alerts'],
    ['crosswatch', 'crosswatch-alerts'],
    ['告警', 'alerts'],
    ['the_alerts_of_our_whole_company', 'the-alerts-of-our-whole'],
  ])('names the service in %s %s, which osls accepts', async (folder, service) => {
    enterFolder();
    await crosswatch(['init', folder]);
    expect(parse(read(join(folder, 'serverless.yml'))).service).toBe(service);
  });

  it('does not bring back a deleted starter with a ready rule', async () => {
    enterFolder();
    await crosswatch(['init']);
    rmSync('rules', { recursive: true });
    await crosswatch(['init', '--with', 'lambda-errors']);
    expect(readdirSync('rules')).toEqual(['lambda-errors.test.yml', 'lambda-errors.yml']);
  });

  it('puts a ready rule where the project deploys from', async () => {
    enterFolder({
      'serverless.yml':
        'plugins: [crosswatch/plugin]\ncustom: { crosswatch: { rules: [a.yml, alerts/web] } }',
    });
    await crosswatch(['init', '--with', 'lambda-errors']);
    expect(readdirSync('alerts/web')).toHaveLength(2);
  });

  it.each([
    [{ 'serverless.json': { custom: { crosswatch: { rules: 'my alerts' } } } }, 'my alerts'],
    [{ 'serverless.yml': 'custom:\n  crosswatch:\n    rules: alerts/${sls:stage}' }, 'alerts/dev'],
  ])('with %j writes rules that validate then finds', async (files, folder) => {
    enterFolder(files);
    expect((await crosswatch(['init', '--with', 'lambda-errors'])).stderr).toBe('');
    expect(readdirSync(folder)).toHaveLength(4);
    expect((await crosswatch(['validate'])).stdout).toBe('2 rules are valid.\n');
  });

  it('quotes a folder with a space in the replay script', async () => {
    enterFolder({ 'serverless.yml': 'custom: { crosswatch: { rules: my alerts } }' });
    await crosswatch(['init']);
    expect(JSON.parse(read('package.json')).scripts.replay).toContain('replay "my alerts/errors.yml" --logs');
  });

  it.each([
    ['serverless.yml', 'custom: { crosswatch: { rules: [a.yml, ../shared] } }', 'names no folder of rules'],
    ['serverless.yml', 'custom: ${ssm:/custom}', 'can be resolved only by osls'],
    ['serverless.mjs', "export default { plugins: ['crosswatch/plugin'] }", 'is code'],
  ])('says that %s with %j may not deploy the new rules', async (file, text, why) => {
    enterFolder({ [`app/${file}`]: text });
    const { code, stderr } = await crosswatch(['init', 'app', '--with', 'lambda-errors']);
    expect(code).toBe(0);
    expect(stderr).toMatch(new RegExp(`${why}.* in "rules", and are deployed only if`));
    expect(readdirSync('app/rules')).toContain('lambda-errors.yml');
    // osls would prefer a new serverless.yml to the project's own file.
    expect(readdirSync('app').filter((name) => name.startsWith('serverless'))).toEqual([file]);
  });

  it.each([
    [
      ['new', '--with', 'lambda-error'],
      '--with: There is no ready rule "lambda-error". Did you mean "lambda-errors"?\n',
    ],
    [['file'], 'Cannot write file. A file stands where a folder is needed.\n'],
  ])('refuses %j, and writes nothing', async (args, stderr) => {
    enterFolder({ file: '' });
    expect(await crosswatch(['init', ...args])).toEqual({ code: 1, stdout: '', stderr });
    expect(readdirSync('.')).toEqual(['file']);
  });
});

describe('the dependency of a new project', () => {
  const COPY = 'file:../tool/node_modules/crosswatch';

  it.each([
    ['github:team/crosswatch#v1', 'github:team/crosswatch#v1'],
    ['git+ssh://git@example.com/team/crosswatch.git', 'git+ssh://git@example.com/team/crosswatch.git'],
    ['git+file:///srv/crosswatch', 'git+file:///srv/crosswatch'],
    ['file:../crosswatch-0.1.0.tgz', 'file:../crosswatch-0.1.0.tgz'],
    ['file:vendor/crosswatch.tgz', 'file:../tool/vendor/crosswatch.tgz'],
    ['git+https://token@example.com/crosswatch.git', COPY],
    ['^0.1.0', COPY],
    ['npm:crosswatch@latest', COPY],
    [undefined, COPY],
  ])('on a copy installed as %s is %s', (source, expected) => {
    const folder = enterFolder({ 'tool/package.json': { dependencies: { crosswatch: source } } });
    mkdirSync('project');
    expect(dependencyOn(join(folder, 'tool/node_modules/crosswatch'), 'project')).toBe(expected);
  });
});
