namespace Microsoft.ML.Pfso.Tests;

public class NearCopyTests
{
    private const string Warning = "nearly the same";

    [Theory]
    [InlineData(3)]
    [InlineData(15)]
    public void RepeatedMeasurementsOfOneSubjectGetAWarningUntilTheGroupIsNamed(int repeats)
    {
        var random = new Random(1);
        var rows = Simulated.Rows([1, 0, 0, 0, 0], 100, 1).Repeated(_ => repeats).Map((x, _) => [.. x.Select(value => value + (0.01f * Surface.Bell(random)))]);
        Assert.Contains(WarningsOn(rows), warning => warning.Contains(Warning));
        Assert.DoesNotContain(WarningsOn(rows with { Groups = [.. Enumerable.Range(0, rows.Count).Select(i => i / repeats)] }), warning => warning.Contains(Warning));
    }

    [Theory]
    [InlineData("independent")]
    [InlineData("on one line")]
    [InlineData("skewed")]
    [InlineData("whole numbers")]
    public void OrdinaryRowsDoNot(string kind) => Assert.Empty(WarningsOn(Simulated.Rows([1, 0, 0], 600, 1).Map((x, _) => kind switch
    {
        "on one line" => [x[0], 2 * x[0]],
        "skewed" => [MathF.Exp(2 * x[0]), MathF.Exp(2 * x[1])],
        "whole numbers" => [MathF.Round(10 * x[0]), MathF.Round(10 * x[1])],
        _ => x,
    })));

    private static IReadOnlyList<string> WarningsOn(Examples rows) => Trainers.Fit(new GamPfsoBinaryTrainer.Options { MaximumNumberOfPairs = 0 }, rows).Summary().Warnings;
}
