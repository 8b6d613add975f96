import { isObject } from '../json.js';
import { type Check, type Evaluated, type Keyword, partCheck, partChecks } from './check.js';
import { namesIn } from './values.js';
import { under, type Violation, violation } from './violation.js';

// Only a value's own properties count, so "__proto__" and "toString" are names like any other.

type Members = Record<string, unknown>;

function checkProperty(object: Members, name: string, check: Check, evaluated?: Evaluated): Violation | undefined {
  evaluated?.add(name);
  const found = check(object[name]);
  return found && under(name, found);
}

function firstMissing(object: Members, names: readonly string[]): Violation | undefined {
  for (const name of names) if (!Object.hasOwn(object, name)) return under(name, violation('is missing'));
  return undefined;
}

const required: Keyword = ({ rules }, { budget }) => {
  const names = rules.required as string[] | undefined;
  if (!names) return undefined;
  return (value) => {
    if (!isObject(value)) return undefined;
    budget.spend(names.length >> 3);
    return firstMissing(value, names);
  };
};

/** Under `dependencies`, each name has either a list of names or a subschema. Draft 2020-12 has a keyword for each. */
const dependencies: Keyword = (shape, compiler) => {
  const lists = ['dependentRequired', 'dependencies'].flatMap((keyword) =>
    Object.entries((shape.rules[keyword] ?? {}) as Record<string, string[]>),
  );
  const dependents = [
    ...lists.map(([name, names]) => ({ name, check: (value: unknown) => firstMissing(value as Members, names) })),
    ...['dependentSchemas', 'dependencies'].flatMap((keyword) => partChecks(shape, keyword, compiler)),
  ];
  if (dependents.length === 0) return undefined;
  const steps = (dependents.length + lists.flat(2).length) >> 3;
  return (value, evaluated) => {
    if (!isObject(value)) return undefined;
    compiler.budget.spend(steps);
    for (const { name, check } of dependents) {
      const found = Object.hasOwn(value, name) && check(value, evaluated);
      if (found) return found;
    }
    return undefined;
  };
};

const propertyNames: Keyword = (shape, compiler) => {
  const check = partCheck(shape, 'propertyNames', compiler);
  if (!check) return undefined;
  return (value) => {
    if (!isObject(value)) return undefined;
    for (const name of namesIn(value, compiler.budget)) {
      const found = check(name);
      if (found) return under(name, violation(`has a name that ${found.rule}`));
    }
    return undefined;
  };
};

/** `patternProperties`, and `additionalProperties` for the names that neither they nor `properties` cover. */
const otherProperties: Keyword = (shape, compiler) => {
  const declared = shape.parts.get('properties');
  const byPattern = partChecks(shape, 'patternProperties', compiler);
  const additional = partCheck(shape, 'additionalProperties', compiler);
  if (byPattern.length === 0 && !additional) return undefined;
  return (value, evaluated) => {
    if (!isObject(value)) return undefined;
    for (const name of namesIn(value, compiler.budget)) {
      let isCovered = declared?.has(name);
      for (const { name: pattern, check } of byPattern) {
        if (!compiler.matches(pattern, name)) continue;
        isCovered = true;
        const found = checkProperty(value, name, check, evaluated);
        if (found) return found;
      }
      const found = !isCovered && additional && checkProperty(value, name, additional, evaluated);
      if (found) return found;
    }
    return undefined;
  };
};

const properties: Keyword = (shape, compiler) => {
  const declared = partChecks(shape, 'properties', compiler);
  if (declared.length === 0) return undefined;
  return (value, evaluated) => {
    if (!isObject(value)) return undefined;
    compiler.budget.spend(declared.length >> 2);
    for (const { name, check } of declared) {
      const found = Object.hasOwn(value, name) && checkProperty(value, name, check, evaluated);
      if (found) return found;
    }
    return undefined;
  };
};

const unevaluatedProperties: Keyword = (shape, compiler) => {
  const check = partCheck(shape, 'unevaluatedProperties', compiler);
  if (!check) return undefined;
  return (value, evaluated) => {
    if (!isObject(value)) return undefined;
    for (const name of namesIn(value, compiler.budget)) {
      const found = !evaluated?.has(name) && checkProperty(value, name, check, evaluated);
      if (found) return found;
    }
    return undefined;
  };
};

export const OBJECT_KEYWORDS: readonly Keyword[] = [
  required,
  propertyNames,
  otherProperties,
  dependencies,
  properties,
  unevaluatedProperties,
];
