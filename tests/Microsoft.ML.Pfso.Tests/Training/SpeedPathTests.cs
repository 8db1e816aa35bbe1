namespace Microsoft.ML.Pfso.Tests;

/// <summary>The ways that exist only for speed give what the plain ones do.</summary>
public class SpeedPathTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ARehearsalRunsToItsEndAndChangesNoFit(bool isBinary)
    {
        var problem = new Problem(isBinary ? "RbPfso" : "RbPfsoRegression");
        var before = problem.Fit(problem.Train).Weights();
        WarmUp.Rehearse(isBinary);
        Assert.Equal(before, problem.Fit(problem.Train).Weights());
    }

    [Fact]
    public void WideRowsThatAreSketchedFirstEndWherePlainPassesDo()
    {
        // Many more columns of zeros make the rows sparse, and sparse rows are never sketched.
        var rows = Simulated.Rows(Simulated.Weights(200, 1, 0.1), 4000, 1, correlation: 0.8);
        var padded = rows.Map((x, _) => [.. x, .. new float[700]]).Sparse();
        var options = new RbPfsoBinaryTrainer.Options { Covariance = CovarianceForm.Full, PriorStandardDeviation = 0.1 };
        var plain = Trainers.Fit(options, padded).Posterior().GetWeights();
        foreach (var (expected, actual) in plain.Zip(Trainers.Fit(options, rows).Posterior().GetWeights().Take(200)))
        {
            Assert.Equal(expected.Mean, actual.Mean, 0.25 * expected.StandardError);
            Close.Relative(expected.StandardError, actual.StandardError, 0.07);
        }
    }

    [Theory]
    [InlineData(200, true)]
    [InlineData(100, false)]
    public void OnlyWideRowsTakeTheirFirstPassesInTheDiagonalForm(int width, bool isSketched)
    {
        using var store = Stores.Of(Simulated.Rows(Simulated.Weights(width, 1, 0.1), 4000, 1, correlation: 0.8));
        var settings = new TrainingSettings(new RbMethod(), Losses.Logistic, Likelihood.Binary) { PriorWidth = 0.1 };
        var reporter = new Reporter(null, Workers.Single);
        var fit = settings.Origin.Begin(store, settings, reporter);
        using var filter = new RecordingFilter(new QuadratureFilter(store.Count, Workers.Single));
        new Pilot(settings.SourceOf(store, fit.Reading), filter, hasSurveyWeights: false, reporter).Run(fit.Belief, fit.Labels, earlierSites: []);

        Assert.Equal(isSketched, filter.Passes[0] == PrecisionForm.Diagonal);
        Assert.Same(PrecisionForm.Dense, filter.Passes[^1]);
        Close.AtMost(isSketched ? 2 : 50, filter.Passes.Count(form => form == PrecisionForm.Dense));
    }

    [Fact]
    public void SortedRowsThatAreMostlyLeftUnshuffledGiveTheMaximumLikelihoodFit()
    {
        var rows = Simulated.Rows([1, -0.5, 0.2, -2], 200_000, 1);
        var (mean, errors) = ClosedForm.Logistic(rows);
        Close.Within(mean, Trainers.Fit("RbPfso", rows.SortedByLabel()).Weights(), 0.3 * errors[0]);
    }

    private sealed class RecordingFilter(SiteFilter inner) : SiteFilter(inner.Workers)
    {
        public List<PrecisionForm> Passes { get; } = [];

        public override bool HasCavities => inner.HasCavities;

        public override void Project(ArraySegment<RowBlock> rows, Gaussian posterior) => inner.Project(rows, posterior);

        public override Gaussian Refit(ArraySegment<RowBlock> rows, Objective objective, Factor start, Gaussian posterior) =>
            inner.Refit(rows, objective, start, posterior);

        public override (Gaussian Posterior, Movement Movement) Step(ArraySegment<RowBlock> rows, Objective objective, Factor start, Gaussian posterior, Settling settling)
        {
            Passes.Add(posterior.Form);
            return inner.Step(rows, objective, start, posterior, settling);
        }

        protected override ISites FitSites(ArraySegment<RowBlock> rows, Objective objective) => throw new NotSupportedException();
    }
}
