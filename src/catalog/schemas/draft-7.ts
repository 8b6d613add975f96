import { type JsonSchema, LISTS, MAPS } from './drafts.js';
import { isObject } from './json.js';
import { partOf, type Shape, shapesOf, typesOf } from './shape.js';

// For tools that read draft 7 alone. What that cannot say is left out, so the result may allow more than the original.

const NOTES = ['title', 'description', 'deprecated'];
const LEFT_OUT = ['nullable', 'minContains', 'maxContains', 'unevaluatedItems', 'unevaluatedProperties'];

/** `root`, and a definition for each other subschema that is referred to. Definition 0 is the root. */
export function inDraft7(document: JsonSchema, referenceTo: (index: number) => string): JsonSchema[] {
  const targets = [shapesOf(document).root];

  function reference(target: Shape): object {
    if (!targets.includes(target)) targets.push(target);
    return { $ref: referenceTo(targets.indexOf(target)) };
  }

  function membersOf(shape: Shape): Record<string, unknown> {
    const members = [...shape.parts].map(([keyword, parts]) => {
      if (keyword === '$ref') return [keyword, undefined];
      const named = [...parts].map(([name, part]) => [name, written(part)] as const);
      if (LISTS.includes(keyword)) return [keyword, named.map(([, part]) => part)];
      return [keyword, [...MAPS, 'dependencies'].includes(keyword) ? Object.fromEntries(named) : named[0]?.[1]];
    });
    return Object.fromEntries(members);
  }

  function written(shape: Shape): JsonSchema {
    const { json } = shape;
    if (!isObject(json)) return json;
    // Readers of draft 7 refuse an empty enum.
    if (Array.isArray(shape.rules.enum) && shape.rules.enum.length === 0) return false;
    const { dependentRequired, dependencies: lists, ...rules } = shape.rules;
    const { prefixItems, dependentSchemas, dependencies: schemas, ...members } = membersOf(shape);
    const result = { ...Object.fromEntries(NOTES.map((name) => [name, json[name]])), ...rules, ...members };
    const dependencies = [dependentRequired, lists, dependentSchemas, schemas].flatMap((each) =>
      Object.entries(each ?? {}),
    );
    if (dependencies.length > 0) result.dependencies = Object.fromEntries(dependencies);
    if (prefixItems) Object.assign(result, { items: prefixItems, additionalItems: members.items });
    if (rules.nullable === true) result.type = typesOf(shape);
    if (rules.minContains === 0) result.contains = undefined;
    const kept = Object.entries(result).filter(([name, value]) => value !== undefined && !LEFT_OUT.includes(name));

    // In draft 7, a $ref hides what stands beside it.
    const target = partOf(shape, '$ref');
    if (!target) return Object.fromEntries(kept);
    if (kept.length === 0) return { ...reference(target) };
    return { ...Object.fromEntries(kept), allOf: [reference(target), ...((members.allOf as unknown[]) ?? [])] };
  }

  const definitions: JsonSchema[] = [];
  for (const target of targets) definitions.push(written(target));
  return definitions;
}
