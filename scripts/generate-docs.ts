// Writes docs/openapi.json from the routes, and the table of docs/configuration.md from the settings.
import { readFileSync, writeFileSync } from 'node:fs';
import { type ApiDependencies, createApiApp } from '../src/api/app.js';
import { openApiDocument } from '../src/api/reference.js';
import { hasFileForm } from '../src/app/settings/variable.js';
import { VARIABLES, type Variable } from '../src/app/settings/variables.js';
import { packageFile } from '../src/platform/package-files.js';

// Adding the routes calls none of their dependencies.
const app = createApiApp({ health: {}, authentication: {} } as ApiDependencies);
writeFileSync(packageFile('docs/openapi.json'), `${JSON.stringify(openApiDocument(app), null, 2)}\n`);

const rows = Object.entries<Variable>(VARIABLES).map(([name, variable]) => {
  const fallback = variable.default === undefined ? (variable.unset ?? 'none') : `\`${variable.default}\``;
  const fileForm = hasFileForm(VARIABLES, name) ? ', `…_FILE`' : '';
  return `| \`POSTRIDER_${name}\`${fileForm} | ${fallback} | ${variable.about} |\n`;
});
const page = packageFile('docs/configuration.md');
const table = /(\| Variable \| Default \| Meaning \|\n\|---\|---\|---\|\n)(\|.*\n)*/;
writeFileSync(
  page,
  readFileSync(page, 'utf8').replace(table, (_, head: string) => head + rows.join('')),
);
