import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'postgresql',
  schema: './src/engines/postgres/*tables.ts',
  out: './drizzle',
  casing: 'snake_case',
});
