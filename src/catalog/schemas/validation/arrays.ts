import { canonicalJson } from '../json.js';
import { type Keyword, partCheck, partChecks } from './check.js';
import { under, violation } from './violation.js';

const items: Keyword = (shape, compiler) => {
  const prefix = partChecks(shape, 'prefixItems', compiler).map(({ check }) => check);
  const rest = partCheck(shape, 'items', compiler);
  if (prefix.length === 0 && !rest) return undefined;
  return (value, evaluated) => {
    if (!Array.isArray(value)) return undefined;
    const end = rest ? value.length : Math.min(prefix.length, value.length);
    compiler.budget.spend(evaluated ? end : end >> 3);
    for (let index = 0; index < end; index++) {
      const found = (prefix[index] ?? rest)?.(value[index]);
      if (found) return under(index, found);
      evaluated?.add(index);
    }
    return undefined;
  };
};

const contains: Keyword = (shape, compiler) => {
  const check = partCheck(shape, 'contains', compiler);
  if (!check) return undefined;
  const { minContains = 1, maxContains } = shape.rules;
  const [least, most] = [Number(minContains), Number(maxContains ?? Infinity)];
  const upTo = maxContains === undefined ? '' : ` and no more than ${maxContains}`;
  const rule = `must contain at least ${minContains}${upTo} valid item(s)`;
  return (value, evaluated) => {
    if (!Array.isArray(value)) return undefined;
    compiler.budget.spend(evaluated ? value.length : value.length >> 3);
    const needsAll = evaluated !== undefined || most < value.length;
    let count = 0;
    for (let index = 0; index < value.length && count <= most && (needsAll || count < least); index++) {
      if (check(value[index])) continue;
      count++;
      evaluated?.add(index);
    }
    return count >= least && count <= most ? undefined : violation(rule);
  };
};

const uniqueItems: Keyword = ({ rules }, { budget }) => {
  if (rules.uniqueItems !== true) return undefined;
  return (value) => {
    if (!Array.isArray(value)) return undefined;
    budget.spend(4 * budget.weigh(value));
    return new Set(value.map(canonicalJson)).size === value.length
      ? undefined
      : violation('must not have an item twice');
  };
};

const unevaluatedItems: Keyword = (shape, compiler) => {
  const check = partCheck(shape, 'unevaluatedItems', compiler);
  if (!check) return undefined;
  return (value, evaluated) => {
    if (!Array.isArray(value)) return undefined;
    compiler.budget.spend(value.length);
    for (let index = 0; index < value.length; index++) {
      const found = evaluated?.has(index) ? undefined : check(value[index]);
      if (found) return under(index, found);
      evaluated?.add(index);
    }
    return undefined;
  };
};

export const ARRAY_KEYWORDS: readonly Keyword[] = [items, contains, uniqueItems, unevaluatedItems];
