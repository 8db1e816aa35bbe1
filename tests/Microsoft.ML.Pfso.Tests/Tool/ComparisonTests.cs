using Microsoft.ML.Data;
using Microsoft.ML.Pfso.Report;

namespace Microsoft.ML.Pfso.Tool.Tests;

public class ComparisonTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData(40, 5)]
    [InlineData(3, 3)]
    [InlineData(2, 2)]
    public void EveryRowIsTestedOnceAndEveryFoldHasBothClasses(int positives, int expectedFolds)
    {
        Example[] examples = [.. Enumerable.Range(0, 100).Select(row => new Example(row, row < positives ? 1 : 0, []))];

        var folds = new Folds(examples, seed: 1);

        var tests = Enumerable.Range(0, folds.Count).Select(folds.Test).ToList();
        Assert.Equal(expectedFolds, tests.Count);
        Assert.Equal(examples, tests.SelectMany(test => test).OrderBy(example => example.Line));
        Assert.All(tests, test => Assert.Equal(2, test.DistinctBy(example => example.Target).Count()));
        Assert.Equal(examples.Except(tests[0]), folds.Training(0).OrderBy(example => example.Line));
        Assert.Equal(tests[0], new Folds(examples, seed: 1).Test(0));
    }

    [Fact]
    public void FeaturesAreNumbersAndLevelsWithGapsFilledOnlyForLinearTrainers()
    {
        var table = Tables.Read("x,a,b,label\n1,yes,r,1\n?,no,s,0\n5,yes,,0\n");
        var rows = new ExampleView(table.Table.Schema, table.Examples);
        IEnumerable<float[]> Features(bool isLinear) =>
            new Featuriser(_ml, table.Table.Schema, isLinear).Fit(rows).Transform(rows).GetColumn<float[]>("Features");

        Assert.Equal([[1, 0, 0, 0, 1, 0], [3, 1, 1, 0, 0, 1], [5, 0, 0, 1, 0, 0]], Features(isLinear: true));
        Assert.Equal([float.NaN, 1, 0, 0, 1], Features(isLinear: false).ElementAt(1));
    }

    [Fact]
    public void LogLossIsInNatsAndFiniteAfterACertainMistake()
    {
        var result = Metrics.LogLoss([new() { Label = 1, Mean = 0 }, new() { Label = 0, Mean = 0.5f }]);

        Assert.Equal((Math.Log(1e7) + Math.Log(2)) / 2, result.Value, 1e-4);
    }

    [Theory]
    [InlineData("x,label\n1,1\n2,0\n")]
    [InlineData("x,label\n1,1\n2,0\n3,0\n4,0\n5,0\n")]
    [InlineData("city,label\nBern,1\n?,0\nOslo,0\n")]
    [InlineData("x,z,label\n1,7,1\n?,7,0\n?,7,0\n?,7,1\n")]
    [InlineData("x,label\n1,a\n2,a\n3,b\n4,b\n?,c\n6,c\n7,d\n")]
    [InlineData("x,label\n1,1.5\n2,2.5\n?,4\n5,3\n")]
    [InlineData("x,count\n1,0\n2,0\n3,2\n4,2\n?,5\n6,5\n")]
    public void TinyTablesGiveFiniteResults(string text)
    {
        var table = Tables.Read(text);

        var results = Compare(table, ContendersFor(table).Where(contender => contender.Obstacle is null));

        Assert.All(results, result => Assert.Null(result.Failure));
        Assert.All(results, result => Assert.True(double.IsFinite(result.Metrics.Sum(metric => metric.Value))));
    }

    [Fact]
    public void EveryMulticlassTrainerNumbersTheClassesAlikeThoughAFoldLacksOne()
    {
        var table = Tables.Read(Tables.Generate("x,label", 91, row => $"{row},{(row == 0 ? 'z' : "abc"[row / 31])}"));

        var results = Compare(table, ContendersFor(table).Where(contender => contender.Obstacle is null));

        Assert.All(results, result => Assert.InRange(result.Metrics[0].Value, 0.6, 90.0 / 91));
    }

    [Fact]
    public void CountsAreJudgedInTheLabelsUnitsWhateverTheScoreIs()
    {
        var table = Tables.Read(Tables.Generate("x,visits", 60, row => $"{row % 3},{(10 << (row % 3)) + (row % 2)}"));

        var results = Compare(table, ContendersFor(table).Take(2));

        Assert.Equal(["PoissonPfso", "PoissonGamPfso"], results.Select(result => result.Contender.Name));
        Assert.All(results, result => Assert.InRange(result.Metrics.Single(one => one.Name == "MAE").Value, 0.4, 0.7));
    }

    [Fact]
    public void MetricsEqualTheirDefinitions()
    {
        Prediction[] numbers = [new() { Label = 0, Mean = 1 }, new() { Label = 4, Mean = 2 }];
        Prediction[] classes = [.. new[] { 0, 0, 1 }.Select(label => new Prediction { Label = label, Chances = [0.75f, 0.25f] })];

        AssertMetrics([(4 * Math.Log(2)) - 1, Math.Sqrt(2.5), 1.5, 1 - (2.5 / 4)], Metrics.Of(LearningTask.Counts, numbers));
        AssertMetrics([2.0 / 3, 0.5, -Math.Log(0.75 * 0.75 * 0.25) / 3], Metrics.Of(LearningTask.Multiclass, classes));
    }

    [Fact]
    public void AFailedFitDoesNotStopTheOthers()
    {
        var table = Tables.Read("x,label\n1,1\n2,0\n3,0\n4,1\n");
        var broken = new Contender("Broken", _ml.BinaryClassification.Trainers.RbPfso("Absent"), _ => 0);

        var results = Compare(table, [broken, ContendersFor(table)[0]]);

        Assert.Contains("Absent", results[0].Failure);
        Assert.Null(results[1].Failure);
    }

    [Fact]
    public void EachContenderThatIsLeftOutGetsOneLine()
    {
        List<string> lines = [];
        Contender[] contenders =
        [
            new("First", null!, _ => 100),
            new("Narrow", null!, _ => 0) { MaxFeatures = 10 },
            new("Exact", null!, _ => 15) { MaxFeatures = 11 },
            new("Slow", null!, _ => 50),
            new("Absent", null!, _ => 0) { Obstacle = "it does not load" },
        ];

        var admitted = Admission.Admit(contenders, new TableSize(100, 11, 11), timeLimit: 60, lines.Add);

        Assert.Equal(["First", "Exact"], admitted.Select(contender => contender.Name));
        Assert.Equal(
            [
                "First may take about 400 seconds, and is run so that there is a model.",
                "Narrow is left out: it is run on at most 10 features, and this table has 11.",
                "Slow is left out: it may take about 200 seconds, and --time-limit is 60.",
                "Absent is left out: it does not load.",
            ],
            lines);
    }

    [Theory]
    [InlineData(600, 30, 1, "")]
    [InlineData(100_000, 50, 1, "KsPfso RpPfso")]
    [InlineData(20_000, 10, 500, "GamPfso LbfgsMaximumEntropy LightGbm")]
    public void TheSizeDecidesWhichTrainersAreTooSlow(int rows, int features, int scores, string tooSlow)
    {
        var size = new TableSize(rows, features, features, scores);
        var all = new Contenders(_ml, size).For(scores > 1 ? LearningTask.Multiclass : LearningTask.Binary);
        List<Contender> loadable = [.. all.Select(contender => contender with { Obstacle = null })];

        var admitted = Admission.Admit(loadable, size, Admission.DefaultTimeLimit, _ => { });

        Assert.Equal(tooSlow, string.Join(' ', loadable.Except(admitted).Select(contender => contender.Name)));
    }

    private static void AssertMetrics(double[] expected, Metric[] actual) =>
        Assert.Equal(expected, actual.Select(metric => metric.Value), (a, b) => Math.Abs(a - b) < 1e-6);

    private IReadOnlyList<Contender> ContendersFor(ReadTable table) =>
        new Contenders(_ml, TableSize.Of(_ml, table.Table)).For(table.Label.Task);

    private List<Result> Compare(ReadTable table, IEnumerable<Contender> contenders)
    {
        var folds = new Folds(table.Examples, seed: 1, table.Label.Task);
        return new CrossValidation(_ml, table.Table.Schema, folds).Run([.. contenders], _ => { });
    }
}
