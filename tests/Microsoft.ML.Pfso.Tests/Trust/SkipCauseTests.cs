namespace Microsoft.ML.Pfso.Tests;

/// <summary>A warning about skipped rows counts each cause, and advises only what would keep them.</summary>
public class SkipCauseTests
{
    private static readonly Examples Values = Simulated.Rows([1, -1, 0], 300, 1, isBinary: false);

    [Fact]
    public void ABlankLabelIsNotBlamedOnTheFeatures()
    {
        var rows = Values with { Y = [.. Values.Y.Select((label, i) => i < 7 ? float.NaN : label)] };
        var warning = Assert.Single(Trainers.Fit("RbPfsoRegression", rows).Summary().Warnings);
        Assert.Equal("Skipped 7 rows: 7 with a label that is blank, NaN or infinite.", warning);
    }

    [Fact]
    public void EachCauseHasItsOwnCount()
    {
        var rows = Values.Map((x, i) => i < 2 ? [float.NaN, 0] : x) with
        {
            Y = [.. Values.Y.Select((label, i) => i is >= 10 and < 13 ? float.NaN : i is >= 20 and < 24 ? -1 : MathF.Round(Math.Abs(label)))],
            Weights = [.. Values.Y.Select((_, i) => i is >= 30 and < 35 ? -1f : 1)],
        };

        var warning = Assert.Single(Trainers.Fit(new PoissonPfsoTrainer.Options(), rows).Summary().Warnings);
        string[] parts = ["Skipped 14 rows", "3 with a label that is blank", "4 with a label that is not at least 0", "5 with a weight", "2 with a NaN", "ReplaceMissingValues"];
        Assert.All(parts, part => Assert.Contains(part, warning));
    }

    [Fact]
    public void AClassThatTheKeyMappingLacksIsNamedAsTheCause()
    {
        var ml = new MLContext(0);
        var rows = Values with { Y = [.. Values.Y.Select((label, i) => i < 9 ? 5f : label > 0 ? 1 : 0)] };
        var keys = ml.Transforms.Conversion.MapValueToKey("Label").Fit(rows.Take(9, 291).View());
        var warning = Assert.Single(ml.MulticlassClassification.Trainers.RbPfso().Fit(keys.Transform(rows.View())).Summary().Warnings);
        Assert.Contains("9 with a missing key", warning);
        Assert.Contains("MapValueToKey", warning);
        Assert.DoesNotContain("ReplaceMissingValues", warning);
    }
}
