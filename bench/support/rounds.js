export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 9);

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

export const mean = (numbers) => numbers.reduce((sum, number) => sum + number) / numbers.length;

/**
 * Runs `work(subject)` for each subject in turn, round after round, so that a slow minute of the machine
 * hits all alike. The first round only warms up. Resolves with each subject's average of each figure.
 */
export async function interleave(subjects, work, { rounds = ROUNDS, average = median } = {}) {
  const samples = subjects.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const step of subjects.keys()) {
      const index = (step + round) % subjects.length;
      const sample = await work(subjects[index]);
      if (round > 0) samples[index].push(sample);
    }
  }
  return samples.map((own) =>
    Object.fromEntries(Object.keys(own[0]).map((key) => [key, average(own.map((sample) => sample[key]))])),
  );
}

/** Operations a second, and the servers' CPU µs, outbound calls and bytes from disk for each. `work` counts them. */
export async function measure(servers, work) {
  const usage = () => Promise.all(servers.map((server) => server.usage()));
  const before = await usage();
  const began = performance.now();
  const count = await work();
  const seconds = (performance.now() - began) / 1000;
  const after = await usage();
  const each = (key) => after.reduce((sum, now, index) => sum + now[key] - before[index][key], 0) / count;
  return { rate: count / seconds, cpu: each('cpu'), calls: each('calls'), disk: each('disk') };
}
