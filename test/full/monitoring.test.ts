import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { alertRules, dashboardQueries, MONITORING, promtool } from '../unit/telemetry/prometheus.js';

const folder = mkdtempSync(join(tmpdir(), 'postrider-monitoring-'));
cpSync(MONITORING, folder, { recursive: true });
afterAll(() => rmSync(folder, { recursive: true }));

test('promtool accepts the sample configuration and its alert rules', () => {
  writeFileSync(join(folder, 'postrider-token'), 'a-token');
  expect(promtool(['check', 'config', join(folder, 'prometheus.yml')])).toContain(`${alertRules().length} rules found`);
});

test('each alert fires when it should', () => {
  const tests = join(folder, 'alerts.test.yml');
  expect(promtool(['test', 'rules', tests])).toContain('SUCCESS');
  for (const { alert } of alertRules()) expect(readFileSync(tests, 'utf8')).toContain(`- alertname: ${alert}\n`);
});

test("promtool parses each of the Grafana dashboard's queries", () => {
  const rules = dashboardQueries().map((expr, index) => ({ record: `query_${index}`, expr }));
  expect(rules.length).toBeGreaterThan(20);
  // One that is left inside quotes would parse, and match nothing.
  for (const { expr } of rules) expect(expr).not.toContain('$');
  const file = join(folder, 'queries.yml');
  writeFileSync(file, stringify({ groups: [{ name: 'dashboard', rules }] }));
  expect(promtool(['check', 'rules', file])).toContain(`${rules.length} rules found`);
});
