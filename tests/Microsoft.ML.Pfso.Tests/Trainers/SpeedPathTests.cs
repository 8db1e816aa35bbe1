namespace Microsoft.ML.Pfso.Tests;

/// <summary>The ways that exist only for speed give what the plain ones do.</summary>
public class SpeedPathTests
{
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

    [Fact]
    public void SortedRowsThatAreMostlyLeftUnshuffledGiveTheMaximumLikelihoodFit()
    {
        var rows = Simulated.Rows([1, -0.5, 0.2, -2], 200_000, 1);
        var (mean, errors) = ClosedForm.Logistic(rows);
        Close.Within(mean, Trainers.Fit("RbPfso", rows.SortedByLabel()).Weights(), 0.3 * errors[0]);
    }
}
