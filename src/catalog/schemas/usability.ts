import { checkJavaScriptPattern } from '../../platform/pattern.js';
import { type Draft, draftDependentKeyword } from './drafts.js';
import { isObject } from './json.js';
import { checkAgainstMetaSchema } from './meta-schema.js';
import { refusalAt, schemaAt } from './places.js';
import { partsOf, type Shape, type Shapes, typesOf } from './shape.js';

/** The subschemas that a payload can meet. A definition that nothing refers to does no harm, whatever it says. */
function usedShapes(root: Shape): Shape[] {
  const used = new Set([root]);
  for (const { parts } of used) for (const named of parts.values()) for (const part of named.values()) used.add(part);
  return [...used];
}

function checkNullable(shape: Shape): void {
  const { json, pointer } = shape;
  if (!isObject(json) || json.nullable === undefined) return;
  if (typeof json.nullable !== 'boolean') throw refusalAt(pointer, 'has a "nullable" that is not true or false');
  if (json.type === undefined) {
    const fix = 'Remove it, and to allow null write {"anyOf": [{"type": "null"}, …]}';
    throw refusalAt(pointer, `has "nullable", which works only beside "type". ${fix}`);
  }
  if (!json.nullable && typesOf(shape)?.includes('null')) {
    throw refusalAt(pointer, 'has "nullable": false, but its "type" allows null. Remove one of the two');
  }
}

/** The whole document is read in one draft, so an embedded schema of another may not use what the two read differently. */
function checkDraft({ json, pointer, declaredDraft }: Shape, draft: Draft): void {
  const keyword = declaredDraft !== draft && draftDependentKeyword(json);
  if (!keyword) return;
  const problem = `uses ${keyword} under an inner $schema of draft ${declaredDraft}, but is read in the root's draft ${draft}`;
  throw refusalAt(pointer, `${problem}. Write all of it in one draft`);
}

/** Refuses a schema that is not valid, or by which payloads would not be checked as its author means. */
export function checkUsable({ draft, root }: Shapes): void {
  const used = usedShapes(root);
  // The meta-schema of draft 7 does not look into $defs, so each target of a reference is checked as well.
  const targets = new Set([root, ...used.flatMap((shape) => partsOf(shape, '$ref'))]);
  for (const shape of targets) checkAgainstMetaSchema(shape, draft);

  const checked = new Set<string>();
  for (const shape of used) {
    checkDraft(shape, draft);
    checkNullable(shape);
    const { pointer, rules, parts } = shape;
    for (const source of [rules.pattern, ...(parts.get('patternProperties')?.keys() ?? [])]) {
      if (typeof source !== 'string' || checked.has(source)) continue;
      checkJavaScriptPattern(source, schemaAt(pointer));
      checked.add(source);
    }
  }
}
