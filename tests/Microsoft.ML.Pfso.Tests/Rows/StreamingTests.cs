using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

[Collection(nameof(StreamingTests))]
[CollectionDefinition(nameof(StreamingTests), DisableParallelization = true)]
public class StreamingTests
{
    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void SortedRowsOverTheBudgetGiveTheSameFit(string name)
    {
        var problem = new Problem(name, 30_000);
        var streamed = Trainers.Fit(problem.Options with { MemoryBudget = 200_000 }, problem.Train.SortedByLabel());
        Close.Relative(problem.Fit(problem.Train).LossOn(problem.Test), streamed.LossOn(problem.Test), 0.005);
        Assert.Equal(30_000, streamed.Summary().RowsUsed);
    }

    [Fact]
    public void SparseRowsOverTheBudgetGiveNearlyTheSameFit()
    {
        var (train, test) = (Simulated.SparseRows(5000, 30_000, 15, 1).SortedByLabel(), Simulated.SparseRows(5000, 5000, 15, 2));
        Close.Relative(Trainers.Fit("RbPfso", train).LossOn(test), Trainers.Fit(new RbPfsoBinaryTrainer.Options { MemoryBudget = 2 << 20 }, train).LossOn(test), 0.01);
    }

    [Fact]
    public void EveryRowComesBackOnceInLoadsThatAreFairAndWithinTheBudget()
    {
        const int Count = 100_000;
        using var store = new RowStore(50, 200_000, seed: 1);
        for (var i = 0; i < Count; i++)
        {
            store.Add(i, i < Count / 4 ? 1 : -1, 1, [.. Enumerable.Repeat((float)i, i % 3)], [.. Enumerable.Range(0, i % 3)]);
        }

        store.Seal();
        var seen = new List<long>();
        for (var load = 0; load < store.LoadCount; load++)
        {
            var cache = store.Load(load);
            var rows = Enumerable.Range(0, cache.Count).Select(i => (cache[i].Number, cache[i].Label, Sum: cache[i].Values.ToArray().Sum())).ToArray();
            Assert.All(rows, row => Assert.Equal(row.Number * (row.Number % 3), row.Sum));
            Assert.Equal(-0.5, rows.Average(row => row.Label), 0.03);
            Close.AtMost(0.6 * 200_000, cache.Bytes);
            seen.AddRange(rows.Select(row => row.Number));
        }

        Assert.Equal(Enumerable.Range(0, Count).Select(i => (long)i), seen.Order());
    }

    [SkippableFact]
    public void TheTemporaryFileGoesOnSuccessFailureAndCancellation()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Open files are listed through /proc.");
        static int OpenFiles() => new DirectoryInfo("/proc/self/fd").GetFiles().Count(file => file.LinkTarget?.Contains("pfso-") == true);
        foreach (var ending in new Exception?[] { null, new IOException(), new OperationCanceledException() })
        {
            var during = 0;
            var data = new FunctionView(20_000, 1, true, (long row, ref VBuffer<float> x) =>
            {
                x = new VBuffer<float>(1, [row]);
                during = row < 19_999 ? during : ending is null ? OpenFiles() : throw ending;
            }, row => row % 2);
            var thrown = Record.Exception(() => Trainers.Create(new RbPfsoBinaryTrainer.Options { MemoryBudget = 1 << 16 }).Fit(data));
            Assert.Equal((ending, ending is null ? 1 : 0, 0), (thrown, during, OpenFiles()));
            Assert.Empty(Directory.GetFiles(Path.GetTempPath(), "pfso-*.rows"));
        }
    }
}
