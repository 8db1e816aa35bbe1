using System.Collections.Concurrent;

namespace Microsoft.ML.Pfso.Benchmarks;

/// <summary>Tables of random traits, judged on fresh rows: those that break a rule, and how well intervals cover.</summary>
internal static class StressReport
{
    public const string Name = "stress";
    public const int UsualTables = 1000;

    public static void Run(int firstSeed, int tables)
    {
        var seeds = Partitioner.Create(Enumerable.Range(firstSeed, tables), EnumerablePartitionerOptions.NoBuffering);
        var verdicts = seeds.AsParallel().Select(seed => Verdict.Of(Traits.Draw(seed))).OrderBy(verdict => verdict.Traits.Seed).ToArray();
        var broken = Array.FindAll(verdicts, verdict => verdict.Faults.Count > 0);
        Console.WriteLine($"{broken.Length} of {tables:N0} tables from seed {firstSeed} broke a rule.");
        Array.ForEach(broken, verdict => Console.WriteLine($"- {verdict}"));

        Markdown.Header("90% intervals marked reliable", "Tables", "Share that hold a real effect");
        var judged = verdicts.Where(verdict => verdict.Coverage is not null);
        foreach (var kind in judged.GroupBy(verdict => verdict.Traits.IsAdditive ? "Bands" : "Weights").OrderBy(kind => kind.Key))
        {
            Markdown.Row(kind.Key, $"{kind.Count()}", $"{kind.Average(verdict => verdict.Coverage):F2}");
        }
    }
}
