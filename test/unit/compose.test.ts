import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { VERSIONS } from '../../src/engines/local/versions.js';
import { lossyPoliciesOf } from '../../src/engines/pulsar/lossy-policies.js';
import { packageFile } from '../../src/platform/package-files.js';

interface Service {
  image?: string;
  restart?: string;
  healthcheck?: object;
  stop_grace_period?: string;
  ports?: string[];
  volumes?: string[];
  environment: Record<string, string | null>;
  depends_on?: Record<string, { condition: string }>;
}

const read = (path: string) => readFileSync(packageFile(path), 'utf8');
const linesOf = (path: string) => read(path).match(/^[^#\n].*/gm) ?? [];

const compose: { services: Record<string, Service>; volumes: object } = parse(read('docker-compose.yml'));
const { postrider, postgres, pulsar, temporal } = compose.services;
const services = Object.values(compose.services);
const dockerfile = linesOf('Dockerfile');
const finalStage = dockerfile.slice(dockerfile.findLastIndex((line) => line.startsWith('FROM'))).join('\n');

describe('the image', () => {
  test('is built on a pinned Debian Node, which has glibc', () => {
    const images = dockerfile.flatMap((line) => line.match(/^FROM (\S+:\S+)/)?.[1] ?? []);
    expect(images).toEqual([expect.stringMatching(/^node:\d+\.\d+\.\d+-(bookworm|trixie)-slim$/)]);
  });

  test('does not run as root, and takes signals without a shell between', () => {
    expect(finalStage.match(/^USER .*/gm)).toEqual(['USER 1000:1000']);
    expect(finalStage).toMatch(/^ENTRYPOINT \["node", /m);
  });

  test('gets only listed files, so no .env', () => {
    const [first, ...rest] = linesOf('.dockerignore');
    expect(first).toBe('*');
    expect(rest.filter((line) => /^![.*]/.test(line))).toEqual([]);
  });
});

describe('docker-compose.yml', () => {
  test('pins every image, at the versions that the tests run on', () => {
    for (const { image } of services.filter((service) => service !== postrider)) expect(image).toMatch(/:\d+\.\d+/);
    expect(pulsar.image).toBe(`apachepulsar/pulsar:${VERSIONS.pulsar}`);
    expect(postgres.image).toMatch(`postgres:${VERSIONS.postgres}.`);
    expect(compose.services['temporal-schema'].image).toBe(temporal.image?.replace('server', 'admin-tools'));
  });

  test('publishes the API and the Web UI alone, on loopback', () => {
    expect(services.flatMap(({ ports }) => ports ?? [])).toEqual(['127.0.0.1:8081:8081', '127.0.0.1:8233:8080']);
  });

  test('has no default for any secret', () => {
    const secrets = services
      .flatMap(({ environment }) => Object.entries(environment))
      .filter(([name]) => /PASSWORD|PWD|TOKEN|SECRET|DATABASE_URL/.test(name));
    expect(secrets.map(([name]) => name)).toContain('POSTRIDER_ADMIN_TOKEN');
    for (const [name, value] of secrets) expect(value, name).toMatch(/\$\{\w+:\?/);
  });

  test('checks the health of each service, and waits for each job to end', () => {
    const conditions = services.flatMap(({ depends_on }) => Object.entries(depends_on ?? {}));
    const jobs = conditions.filter(([, { condition }]) => condition === 'service_completed_successfully');
    for (const [name, service] of Object.entries(compose.services)) {
      if (!service.restart) expect(jobs.map(([job]) => job)).toContain(name);
      else if (service === postrider) expect(finalStage).toMatch(/^HEALTHCHECK .*\n.*\/actuator\/health\/readiness/m);
      else expect(service.healthcheck, name).toBeDefined();
    }
  });

  test("keeps the engines' data in volumes, and mounts only files that exist", () => {
    expect(postgres.volumes).toContain('postgres:/var/lib/postgresql');
    expect(pulsar.volumes).toContain('pulsar:/pulsar/data');
    for (const [source] of services.flatMap(({ volumes }) => volumes ?? []).map((volume) => volume.split(':'))) {
      expect(source in compose.volumes || existsSync(packageFile(source)), source).toBe(true);
    }
  });

  test('gives Postrider longer to stop than its grace of 30 s', () => {
    expect(Number.parseInt(postrider.stop_grace_period ?? '10s', 10)).toBeGreaterThan(30);
  });

  test('has Pulsar sync its journal and drop no message', () => {
    expect(pulsar.volumes).toContain('./deploy/pulsar.conf:/pulsar/conf/standalone.conf:ro');
    const entries = linesOf('deploy/pulsar.conf').map((line) => line.split('='));
    const settings = Object.fromEntries(entries);
    expect(Object.keys(settings)).toHaveLength(entries.length);
    expect(settings).toMatchObject({ journalWriteData: 'true', journalSyncData: 'true' });
    expect(lossyPoliciesOf('public/default', {}, settings)).toEqual([]);
  });
});
