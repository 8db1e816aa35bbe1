using Microsoft.ML.Data;
using Quickstart;

namespace Microsoft.ML.Pfso.Tests;

public class ComparisonTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData(40, 5)]
    [InlineData(3, 3)]
    [InlineData(2, 2)]
    public void EveryRowIsTestedOnceAndEveryFoldHasBothClasses(int positives, int expectedFolds)
    {
        Example[] examples = [.. Enumerable.Range(0, 100).Select(row => new Example { Line = row, Label = row < positives })];

        var folds = new Folds(examples, seed: 1);

        var tests = Enumerable.Range(0, folds.Count).Select(folds.Test).ToList();
        Assert.Equal(expectedFolds, tests.Count);
        Assert.Equal(examples, tests.SelectMany(test => test).OrderBy(example => example.Line));
        Assert.All(tests, test => Assert.Equal(2, test.DistinctBy(example => example.Label).Count()));
        Assert.Equal(examples.Except(tests[0]), folds.Training(0).OrderBy(example => example.Line));
        Assert.Equal(tests[0], new Folds(examples, seed: 1).Test(0));
    }

    [Fact]
    public void FeaturesAreFilledNumbersThenOneSlotForEachCategoryOfEachColumn()
    {
        var table = Tables.Read("x,a,b,label\n1,yes,yes,1\n?,no,yes,0\n5,yes,no,0\n");
        var data = new Dataset(_ml, table);
        var rows = data.Load(data.Examples);

        var features = data.Featurizer.Fit(rows).Transform(rows).GetColumn<float[]>("Features");

        Assert.Equal([[1, 1, 1, 0, 0], [3, 0, 1, 1, 0], [5, 1, 0, 0, 1]], features);
        Assert.Equal(5, table.FeatureCount);
    }

    [Fact]
    public void LogLossIsInNatsAndFiniteAfterACertainMistake()
    {
        Prediction[] predictions = [new() { Label = true, Probability = 0 }, new() { Label = false, Probability = 0.5f }];

        var result = new CrossValidation(_ml, null!, null!).Evaluate("any", predictions, TimeSpan.Zero);

        Assert.Equal((Math.Log(1e7) + Math.Log(2)) / 2, result.LogLoss, 1e-4);
    }

    [Theory]
    [InlineData("x,label\n1,1\n2,0\n")]
    [InlineData("x,label\n1,1\n2,0\n3,0\n4,0\n5,0\n")]
    [InlineData("city,label\nBern,1\n?,0\nOslo,0\n")]
    [InlineData("x,z,label\n1,7,1\n?,7,0\n?,7,0\n?,7,1\n")]
    public void TinyTablesGiveFiniteResults(string text)
    {
        var data = new Dataset(_ml, Tables.Read(text));

        var results = new CrossValidation(_ml, data, new Folds(data.Examples, seed: 1)).Run(Contenders.All(_ml), (_, _) => { });

        Assert.All(results, result => Assert.True(double.IsFinite(result.Accuracy + result.Auc + result.LogLoss)));
    }

    [Fact]
    public void AContenderIsLeftOutPastItsWidthWithOneLine()
    {
        List<string> lines = [];

        var admitted = Contender.Admit([new("Narrow", null!, MaxFeatures: 10), new("Exact", null!, MaxFeatures: 11)], features: 11, lines.Add);

        Assert.Equal("Exact", Assert.Single(admitted).Name);
        Assert.Equal(["Narrow is left out: it is run on at most 10 features, and this table has 11."], lines);
    }
}
