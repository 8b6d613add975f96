import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { packageFile } from '../../../src/platform/package-files.js';

export const MONITORING = packageFile('deploy/monitoring');

export function parseScrape(text) {
  const samples = [...text.matchAll(/^(\w+)(?:\{(.*)\})? (\S+)$/gm)].map(([, name, labels = '', value]) => ({
    name,
    labels: Object.fromEntries([...labels.matchAll(/(\w+)="([^"]*)"/g)].map(([, key, text]) => [key, text])),
    value: Number(value),
  }));
  return {
    text,
    samples,
    /** Of the series that have these labels; undefined if there is none. */
    sum(metric, wanted = {}) {
      const matching = samples.filter(
        ({ name, labels }) => name === metric && Object.entries(wanted).every(([key, text]) => labels[key] === text),
      );
      return matching.length === 0 ? undefined : matching.reduce((sum, { value }) => sum + value, 0);
    },
  };
}

/** The PromQL of the panels and variables, with Grafana's own placeholders filled in. */
export function dashboardQueries() {
  const { panels, templating } = JSON.parse(readFileSync(`${MONITORING}/grafana-dashboard.json`, 'utf8'));
  const variables = templating.list.filter(({ type }) => type === 'query');
  const names = variables.map(({ name }) => name).join('|');
  return [
    ...panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr)),
    ...variables.map(({ query }) => query.replace(/^label_values\((.*), (\w+)\)$/, 'count by ($2) ($1)')),
  ].map((query) => query.replace(/\$__(rate_interval|range)/g, '1m').replace(new RegExp(`\\$(${names})`, 'g'), '.*'));
}

export function alertRules() {
  return parse(readFileSync(`${MONITORING}/alerts.yml`, 'utf8')).groups.flatMap(({ rules }) => rules);
}

/** The metrics and labels that a query names: each word that is no text, duration, function or operator. */
export function namesIn(query) {
  const words = query.replace(/"[^"]*"|\[[^\]]*\]/g, '').match(/\b[a-z_]\w*\b(?!\s*\(|\s+by\b)/gi);
  return words.filter((word) => !['and', 'or', 'unless', 'offset'].includes(word));
}

/** Gives all that it printed, and throws unless it succeeds. */
export function promtool(args, input = '') {
  const { error, status, stdout, stderr } = spawnSync('promtool', args, { input, encoding: 'utf8' });
  if (error) throw new Error(`Cannot run promtool (${error.message}). Put it on the PATH, as .ci/run does.`);
  if (status !== 0) throw new Error(`promtool ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout + stderr;
}
