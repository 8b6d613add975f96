import { type Keyword, partCheck, partChecks } from './check.js';
import { likelier, type Violation, violation } from './violation.js';

// The keywords whose subschemas apply to the value itself.

const reference: Keyword = (shape, compiler) => partCheck(shape, '$ref', compiler);

const not: Keyword = (shape, compiler) => {
  const check = partCheck(shape, 'not', compiler);
  return check && ((value) => (check(value) ? undefined : violation('must NOT match the schema in not')));
};

const allOf: Keyword = (shape, compiler) => {
  const branches = partChecks(shape, 'allOf', compiler);
  if (branches.length === 0) return undefined;
  return (value, evaluated) => {
    for (const { check } of branches) {
      const found = check(value, evaluated);
      if (found) return found;
    }
    return undefined;
  };
};

const choice =
  (keyword: 'anyOf' | 'oneOf'): Keyword =>
  (shape, compiler) => {
    const branches = partChecks(shape, keyword, compiler);
    if (branches.length === 0) return undefined;
    return (value, evaluated) => {
      let likeliest: Violation | undefined;
      let holding = 0;
      for (const { check } of branches) {
        const found = check(value, evaluated);
        if (found) likeliest = likelier(likeliest, found);
        else if (++holding > 1 && keyword === 'oneOf') return violation('must match exactly one schema in oneOf');
        // Each branch that holds adds to what is evaluated, so the first one ends the search only if nobody asks.
        else if (keyword === 'anyOf' && !evaluated) break;
      }
      return holding > 0 ? undefined : likeliest;
    };
  };

const condition: Keyword = (shape, compiler) => {
  const [test, ifSo, ifNot] = ['if', 'then', 'else'].map((keyword) => partCheck(shape, keyword, compiler));
  if (!test) return undefined;
  return (value, evaluated) => {
    if (!ifSo && !ifNot && !evaluated) return undefined;
    return (test(value, evaluated) ? ifNot : ifSo)?.(value, evaluated);
  };
};

export const COMBINING_KEYWORDS: readonly Keyword[] = [
  reference,
  not,
  choice('anyOf'),
  choice('oneOf'),
  allOf,
  condition,
];
