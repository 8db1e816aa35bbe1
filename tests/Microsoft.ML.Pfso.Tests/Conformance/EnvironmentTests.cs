using System.Globalization;

namespace Microsoft.ML.Pfso.Tests;

[Trait("Suite", "Conformance")]
public class EnvironmentTests
{
    [Fact]
    public void ATrainerDrawsItsSeedWhenItIsMade()
    {
        var rows = new Problem("KsPfso").Train.View();
        IEstimator<ITransformer>[] TwoFrom(MLContext ml) => [Trainers.Create("KsPfso", ml: ml), Trainers.Create("KsPfso", ml: ml)];
        var (trainers, again) = (TwoFrom(new MLContext(1)), TwoFrom(new MLContext(1)));
        var second = trainers[1].Fit(rows).Weights();
        Assert.NotEqual(second, trainers[0].Fit(rows).Weights());
        Assert.Equal(second, trainers[1].Fit(rows).Weights());
        Assert.Equal(second, again[1].Fit(rows).Weights());
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    [Trait("Size", "Long")]
    public void OneSeedGivesOneModelOnAnyNumberOfThreads(string name)
    {
        // Large enough that the work is split into lanes.
        var options = Trainers.Options(name);
        options = options is ParticleTrainerOptions particles ? particles with { Particles = new() { Count = 8192 } } : options;
        var (width, count) = options is ParticleTrainerOptions ? (9, 150) : (Trainers.IsAdditive(name) ? 4 : 24, 6000);
        var rows = Simulated.Rows(Simulated.Weights(width, 1, 0.3), count, 1, Trainers.IsBinary(name));
        var expected = Trainers.Fit(options with { NumberOfThreads = 1 }, rows).Parameters();
        Assert.All([2, 7], threads => Assert.Equal(expected, Trainers.Fit(options with { NumberOfThreads = threads }, rows).Parameters()));
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public async Task ManyFitsAtOnceUnderABlockedContextShareNothing(string name)
    {
        var trainer = Trainers.Create(name);
        Examples[] sets = [.. Enumerable.Range(0, 4).Select(seed => Simulated.Rows(Simulated.Weights(3, seed), 300, seed, Trainers.IsBinary(name)))];
        var exclusive = new ConcurrentExclusiveSchedulerPair().ExclusiveScheduler;
        var together = await Task.WhenAll(sets.Select((rows, i) => Task.Factory.StartNew(
            () =>
            {
                SynchronizationContext.SetSynchronizationContext(new BlockedContext());
                return trainer.Fit(rows.View()).Parameters();
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            i == 0 ? exclusive : TaskScheduler.Default)));
        Assert.Equal(sets.Select(rows => trainer.Fit(rows.View()).Parameters()), together);
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void CancellingStopsEachStageBeforeItsNextReport(string name)
    {
        var problem = new Problem(name, 14_000);
        foreach (var stage in Enum.GetValues<TrainingStage>())
        {
            using var source = new CancellationTokenSource();
            var listener = new Listener(report =>
            {
                Assert.False(source.IsCancellationRequested);
                if (report.Stage == stage)
                {
                    source.Cancel();
                }
            });
            Assert.ThrowsAny<OperationCanceledException>(() => Trainers.Fit(problem.Options with { Progress = listener, CancellationToken = source.Token }, problem.Train));
        }
    }

    [Theory]
    [ClassData(typeof(AllTrainers))]
    public void CultureChangesNothingThatIsSaved(string name)
    {
        var (rows, before) = (new Problem(name).Train, CultureInfo.CurrentCulture);
        string FitIn(string culture)
        {
            CultureInfo.CurrentCulture = new CultureInfo(culture);
            try
            {
                var model = Trainers.Fit(name, rows, rows.IsBinary ? Losses.CostSensitive(0.5, 1.5) : Losses.Quantile(0.25));
                var posterior = name is "Ipm" or "Adaline" ? "" : $"{Convert.ToHexString(PosteriorFormat.Write(model.Reloaded().Posterior().State))} {model.Posterior()}";
                return $"{string.Join(' ', model.Parameters().Select(BitConverter.DoubleToInt64Bits))} {model.Summary()} {posterior}";
            }
            finally
            {
                CultureInfo.CurrentCulture = before;
            }
        }

        var expected = FitIn("");
        Assert.All(["de-DE", "tr-TR"], culture => Assert.Equal(expected, FitIn(culture)));
    }

    /// <summary>Stands for a UI thread that is waiting for Fit: anything posted to it would never run.</summary>
    private sealed class BlockedContext : SynchronizationContext
    {
        public override void Post(SendOrPostCallback d, object? state) => Assert.Fail("Work was posted to the caller's context.");

        public override void Send(SendOrPostCallback d, object? state) => Post(d, state);
    }
}
