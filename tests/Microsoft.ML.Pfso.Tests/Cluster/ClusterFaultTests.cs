using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.ML.Data;
using Orleans.Configuration;
using Orleans.TestingHost;
using static Microsoft.ML.Pfso.Tests.TestSilos;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Shards that change, callers that collide or die, and silos that are not set up.</summary>
[Collection(nameof(ClusterTests))]
public class ClusterFaultTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);
    private readonly SharedStorage _storage = new();

    [Theory]
    [InlineData(0, 10)]
    [InlineData(10, 0)]
    [InlineData(10, 11)]
    public async Task AShardThatHasChangedIsNamedAndItsCheckpointCanBeDiscarded(int before, int after)
    {
        var count = before;
        string[] shards = [.. Shards, "late"];
        IDataView Late() => new FunctionView(count, 3, true, (long i, ref VBuffer<float> x) => Rows.X[i].CopyTo(ref x), i => Rows.Y[i]);
        await using var cluster = await StartAsync(_storage, (_, shard) => shard == "late" ? Late() : Open(shard));
        await StopEarlyAsync(cluster, shards);

        count = after;
        Assert.Matches("Shard 'late' failed.*has changed.*DiscardPfsoJobAsync", await FailureAsync(() => Trainer().FitAsync(cluster.Client, "job", shards)));
        Assert.Contains("DiscardPfsoJobAsync", await FailureAsync(() => Trainer().FitAsync(cluster.Client, "job", Shards)));
        await cluster.Client.DiscardPfsoJobAsync("job");
        Assert.Empty(_storage.Records);
        Assert.Equal(Rows.Count + after, (await Trainer().FitAsync(cluster.Client, "job", shards)).Summary().RowsUsed);
    }

    [Fact]
    public async Task ASecondJobUnderARunningJobsNameIsRefused()
    {
        using var gate = new Gate();
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard));
        var first = Trainer(hear: report => (report.Stage == TrainingStage.Tuning ? gate : null)?.Pass()).FitAsync(cluster.Client, "job", Shards);
        await gate.Reached;

        Assert.Contains("'job' is running", await FailureAsync(() => Trainer().FitAsync(cluster.Client, "job", Shards)));
        Assert.Contains("'job' is running", await FailureAsync(() => cluster.Client.DiscardPfsoJobAsync("job")));
        AssertMatchesOneProcess(await Trainer().FitAsync(cluster.Client, "another/job?", Shards));
        Assert.NotNull(_storage.Checkpoint);
        gate.Open();
        AssertMatchesOneProcess(await first);
    }

    [Fact]
    public async Task ADeadCallersJobIsResumedAndItsRowsAreFreed()
    {
        using var gate = new Gate();
        using var end = new CancellationTokenSource();
        await using var cluster = await StartAsync(_storage, (_, shard) => Open(shard));
        var dead = Trainer(hear: report => (report.Done == 2 ? gate : null)?.Pass()).FitAsync(cluster.Client, "job", Shards, end.Token);
        await gate.Reached;
        await cluster.StopClusterClientAsync();
        await cluster.InitializeClientAsync();

        var rounds = new List<TrainingProgress>();
        AssertMatchesOneProcess(await Trainer(hear: rounds.Add).FitAsync(cluster.Client, "job", Shards));
        Assert.Equal(3, rounds[0].Done);
        await WaitUntilNoWorkersAsync(cluster);

        await end.CancelAsync();
        gate.Open();
        await Assert.ThrowsAnyAsync<Exception>(() => dead);
    }

    [Fact]
    public async Task ASiloWithoutAddPfsoGetsNoShardsAndAClusterOfThemSaysSo()
    {
        var opened = new ConcurrentBag<string>();
        await using var cluster = await StartAsync(_storage, 3, (name, silo) =>
        {
            if (name.EndsWith('1'))
            {
                silo.AddPfso(shard => { opened.Add(shard); return Open(shard); });
            }
        });
        AssertMatchesOneProcess(await Trainer().FitAsync(cluster.Client, "job", Shards));
        Assert.Equal(Shards, opened.Order());

        await cluster.StopSiloAsync(cluster.Silos.Single(silo => silo.Name.EndsWith('1')));
        Assert.Contains("AddPfso", await FailureAsync(() => Trainer().FitAsync(cluster.Client, "job", Shards)));
    }

    [Fact]
    public async Task AClusterWithoutThisAssemblySaysSoToo()
    {
        static void RemoveOurs(GrainTypeOptions types) => types.Classes.RemoveWhere(type => type.Assembly == typeof(WorkerGrain).Assembly);
        await using var cluster = await StartAsync(_storage, 1, (_, silo) => silo.Services.PostConfigure<GrainTypeOptions>(RemoveOurs));
        Assert.Contains("AddPfso", await FailureAsync(() => Trainer().FitAsync(cluster.Client, "job", Shards)));
    }

    [Fact]
    public async Task AShardThatWaitsPastTheCollectionAgeIsKeptAndThenFreed()
    {
        var opened = new ConcurrentBag<string>();
        using var gate = new Gate();
        await using var cluster = await StartAsync(_storage, 2, (_, silo) => silo
            .Configure<GrainCollectionOptions>(options => (options.CollectionQuantum, options.CollectionAge) = (TimeSpan.FromSeconds(0.5), TimeSpan.FromSeconds(1)))
            .AddPfso(shard =>
            {
                opened.Add(shard);
                (shard == "part7" ? gate : null)?.Pass();
                return Open(shard);
            }));
        var job = Trainer().FitAsync(cluster.Client, "job", Shards);
        await gate.Reached;

        // This is also longer than a worker waits for a silent caller.
        await Task.Delay(TimeSpan.FromSeconds(5));
        gate.Open();
        AssertMatchesOneProcess(await job);
        Assert.Equal(Shards, opened.Order());
        await WaitUntilNoWorkersAsync(cluster);
    }

    [Fact]
    public async Task AViewIsDisposedOfWhetherItIsReadOrRefused()
    {
        var views = new ConcurrentBag<DisposableView>();
        await using var cluster = await StartAsync(_storage, (_, shard) =>
        {
            var view = new DisposableView(shard == "values" ? (Rows with { IsBinary = false }).View() : Open(shard));
            views.Add(view);
            return view;
        });
        AssertMatchesOneProcess(await Trainer().FitAsync(cluster.Client, "job", Shards));
        Assert.Contains("Shard 'values' failed", await FailureAsync(() => Trainer().FitAsync(cluster.Client, "job", ["values"])));
        Assert.Equal(Enumerable.Repeat(1, 9), views.Select(view => view.Disposals));
    }

    [Fact]
    public async Task AJobOutlivesASiloThatHeldPartOfAStoreInMemory()
    {
        using var gate = new Gate();
        await using var cluster = await StartAsync(storage: null, 2, (_, silo) => silo.AddPfso(Open));
        var job = Trainer(hear: report => (report.Done == 2 ? gate : null)?.Pass()).FitAsync(cluster.Client, "job", Shards);
        await gate.Reached;
        await cluster.KillSiloAsync(cluster.Silos[1]);
        gate.Open();
        AssertMatchesOneProcess(await job);
    }

    [Fact]
    public async Task EachTrainerRunsOrIsRefusedByName()
    {
        var (ml, counts) = (new MLContext(0), Counts.Rows("Poisson", 20, 2000, 1));
        await using var cluster = await StartAsync(_storage, (_, shard) => counts.Take(shard == "a" ? 0 : 1000, 1000).View(), silos: 1);
        async Task<string> Refusal(Func<Task> call) => (await Assert.ThrowsAsync<ArgumentException>(call)).Message;

        Assert.StartsWith("GamPfso cannot", await Refusal(() => ml.Regression.Trainers.GamPfso().FitAsync(cluster.Client, "job", ["a"])));
        Assert.StartsWith("KfIpm cannot", await Refusal(() => ml.Regression.Trainers.KfIpm().FitAsync(cluster.Client, "job", ["a"])));
        var model = await Counts.Trainer().FitAsync(cluster.Client, "job", ["a", "b"]);
        Close.Within(Counts.Irls(counts, power: 1).Weights, model.Weights(), 0.003);
    }

    [Fact]
    public async Task SeveralClassesResumeOnAClusterUnlessAShardHasOtherKeys()
    {
        var rows = Multiclass.Rows(Multiclass.Truth, 3000, 1).SortedByLabel();
        IDataView OpenClasses(string shard) => shard == "odd" ? rows.View().KeyedBy([2f, 1, 0]) : rows.Take(shard == "a" ? 0 : 1500, 1500).Keyed();
        await using var cluster = await StartAsync(_storage, (_, shard) => OpenClasses(shard));
        using var stop = new CancellationTokenSource();
        var stopping = Multiclass.Options() with { Progress = new Listener(report => (report.Done == 2 ? stop : null)?.Cancel()) };
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => stopping.Trainer().FitAsync(cluster.Client, "job", ["a", "b"], stop.Token));

        var model = await Multiclass.Options().Trainer().FitAsync(cluster.Client, "job", ["a", "b"]);
        Close.AtMost(0.003, Multiclass.Gap(Multiclass.Fit(rows), model.Reloaded(), Multiclass.Test));
        Assert.Contains("'odd' has other classes", await FailureAsync(() => Multiclass.Options().Trainer().FitAsync(cluster.Client, "job", ["a", "odd"])));
    }

    private static async Task WaitUntilNoWorkersAsync(InProcessTestCluster cluster)
    {
        using var limit = new CancellationTokenSource(Patience);
        var management = cluster.Client.GetGrain<IManagementGrain>(0);
        while ((await management.GetSimpleGrainStatistics()).Any(type => type.GrainType.Contains(nameof(WorkerGrain)) && type.ActivationCount > 0))
        {
            await Task.Delay(100, limit.Token);
        }
    }

    /// <summary>Holds up whoever passes, until it is opened.</summary>
    private sealed class Gate : IDisposable
    {
        private readonly TaskCompletionSource _reached = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly TaskCompletionSource _opened = new();

        public Task Reached => _reached.Task.WaitAsync(Patience);

        public void Pass()
        {
            _reached.TrySetResult();
            _opened.Task.Wait();
        }

        public void Open() => _opened.TrySetResult();

        public void Dispose() => Open();
    }

    private sealed class DisposableView(IDataView rows) : IDataView, IDisposable
    {
        public int Disposals { get; private set; }

        public bool CanShuffle => false;

        public DataViewSchema Schema => rows.Schema;

        public long? GetRowCount() => null;

        public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null)
        {
            ObjectDisposedException.ThrowIf(Disposals > 0, this);
            return rows.GetRowCursor(columnsNeeded);
        }

        public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [GetRowCursor(columnsNeeded)];

        public void Dispose() => Disposals++;
    }
}
