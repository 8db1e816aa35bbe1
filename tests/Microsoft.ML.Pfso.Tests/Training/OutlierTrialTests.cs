namespace Microsoft.ML.Pfso.Tests;

/// <summary>One row far out along a line, under least squares with noise 1, where the trial has a closed form.</summary>
public class OutlierTrialTests
{
    private const float Far = 500;
    private const double SlopePrecision = 100;

    // The other rows have put the slope at 1, with a deviation of 0.1, and know the bias to be 0.
    private static readonly Gaussian Others = new DenseGaussian([1, 0], [SlopePrecision, 0, 0, 1e6]);

    private static readonly Reading Reading = new(new Scaling([0], [1]), Fences.Usual);

    [Theory]
    [InlineData(1.1, true)]
    [InlineData(0.5, true)]
    [InlineData(0, false)]
    public void TheHarmIsTheOtherRowsCostAtTheSlopeThatTheRowNeeds(double slope, bool isTrusted)
    {
        var finding = Assert.Single(Try((float)(slope * Far)));
        var occam = Math.Log(1 + (Far * Far / SlopePrecision)) / 2;
        Assert.Equal([Far], finding.Values);
        Assert.Equal(slope, finding.Columns[0].Weight, 0.002);
        Close.Relative((SlopePrecision * Math.Pow(slope - 1, 2) / 2) + occam, finding.Harm, 0.01);

        // As a mistake, the row would be scored 0.
        Assert.Equal(-Math.Pow(slope * Far, 2) / 2, finding.Rise, 1);
        Assert.Equal(isTrusted, OutlierVerdict.Of([finding], Reading) is { } verdict && !verdict.Reading.Fences.IsOutlier(0, (float)verdict.Reading.Scaling.Scale(Far, 0)));
    }

    [Fact]
    public void ARowThatAgreesWithTheOthersDoesThemNoHarmButOccams()
    {
        var finding = Assert.Single(Try(Far));
        Close.Relative(Math.Log(1 + (Far * Far / SlopePrecision)) / 2, finding.Harm, 0.01);
    }

    private static List<OutlierFinding> Try(float label)
    {
        using var store = Stores.Of(new Examples([[1f], [Far], [-99f]], [1f, label, -99f], isBinary: false));
        using var filter = new QuadratureFilter(100, Workers.Single);
        var objective = Objective.Plain(Losses.Squared) with { Shape = LossShape.Quadratic, Temperature = 2 };
        return OutlierTrial.Run(new RowSource(store, Reading, Workers.Single), filter, objective, Others);
    }
}
