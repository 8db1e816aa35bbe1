using Microsoft.ML.Pfso.Report;

namespace Microsoft.ML.Pfso.Tool.Tests;

public class TaskChoiceTests
{
    [Theory]
    [InlineData("v", "3*9 7*9", "Binary")]
    [InlineData("v", "cat*9 dog*9 eel*4", "Multiclass")]
    [InlineData("v", "yes*50 no*40 maybe*10", "Multiclass")]
    [InlineData("v", "1*9 2*9 3+*4", "Multiclass")]
    [InlineData("v", "0.5*9 1*9 1.5*9", "Regression")]
    [InlineData("v", "1*5 2*8 3*20 4*40 5*27", "Multiclass")]
    [InlineData("star_rating", "1*5 2*8 3*20 4*40 5*27", "Regression")]
    [InlineData("v", "0*70 1*76 2*17 3*13 4*9 5*29", "Multiclass")]
    [InlineData("v", "0*60 1*25 2*9 3*4 4*1 6*1", "Counts")]
    [InlineData("FaultCode", "0*60 1*25 2*9 3*4 4*1 6*1", "Multiclass")]
    [InlineData("class_count", "3*9 4*9 8*9", "Counts")]
    [InlineData("count", "-1*9 4*9 8*9", "Multiclass")]
    [InlineData("v", "0*900 120 340 560 780 9000", "Counts")]
    [InlineData("v", "0*900 1.2 3.4 5.6 7.8 90", "Regression")]
    public void FewValuesAreJudgedByNameAndShape(string name, string values, string task) =>
        Assert.Equal(task, Read(name, Repeat(values)).Label.Task.ToString());

    [Theory]
    [InlineData("v", 0, 1, 26, "0", "Multiclass")]
    [InlineData("v", 18, 1, 26, "0", "Regression")]
    [InlineData("v", 0, 1, 101, "0", "Regression")]
    [InlineData("label", 0, 1, 300, "0", "Multiclass")]
    [InlineData("price", 10_000, 500, 40, "0", "Regression")]
    [InlineData("ZIP", 10_000, 500, 40, "0", "Multiclass")]
    [InlineData("v", 1000, 500, 40, "00000", "Multiclass")]
    public void ManyWholeNumbersAreCodesOnlyWithASign(
        string name, int first, int step, int count, string format, string task)
    {
        var numbers = Enumerable.Range(0, 3 * count).Select(row => first + (step * (row % count)));

        var table = Read(name, numbers.Select(number => number.ToString(format, null)));

        Assert.Equal(task, table.Label.Task.ToString());
        Assert.StartsWith($"{task.ToLowerInvariant()} (the label", table.Said("Task").Single());
    }

    [Theory]
    [InlineData("yes*50 no*40 noo", null, @"looks two-valued.*'noo' \(line 92\).*--task multiclass")]
    [InlineData("yes*500 no*400 noo*3 yse*2 ye n0", null, "looks two-valued")]
    [InlineData("yes*50 no*40 Y*20 N*10", null, "looks two-valued")]
    [InlineData("0*50 1*40 11", null, @"looks two-valued.*'11' \(line 92\)")]
    [InlineData("a*9", "Multiclass", "at least two values")]
    [InlineData("a b c d e f g h i j k l", null, "looks like an id")]
    [InlineData("1 2 3 4 5 6 7 8 9 10 11 12", null, "looks like an id")]
    [InlineData("1 3 5 7 9 11 13 15 17 19 21 call", null, "Line 13: 'call'.*not a number")]
    [InlineData("1.5*2 2*2 1e40*2", null, "Line 6.*too large")]
    [InlineData("a*3 b*3 c*3", "Binary", "needs two values.*has 3")]
    [InlineData("a*3 b*3 c*3", "Regression", "Line 2: 'a'.*not a number")]
    [InlineData("1*3 -2*3", "Counts", "Line 5: '-2'.*negative")]
    [InlineData("1000000001 1000000002", "Regression", "all the same")]
    public void AnUnsuitableLabelIsRefusedWithItsCause(string values, string? task, string pattern)
    {
        LearningTask? given = task is null ? null : Enum.Parse<LearningTask>(task);

        Assert.Matches(pattern, Assert.Throws<BadTableException>(() => Read("v", Repeat(values), given)).Message);
    }

    [Fact]
    public void AGivenTaskOverrulesTheChoice()
    {
        Assert.Equal(["yes", "no", "noo"], Read("v", Repeat("yes*5 no*4 noo"), LearningTask.Multiclass).Label.Classes.Select(own => own.Name));
        Assert.Equal([3, 7, 7], Read("v", Repeat("3 7*2"), LearningTask.Regression).Targets);
    }

    [Fact]
    public void ThousandsOfClassesAreRefused()
    {
        var values = Enumerable.Range(0, 3003).Select(row => $"c{row % 1001}");

        Assert.Contains("up to 1,000 classes", Assert.Throws<BadTableException>(() => Read("v", values)).Message);
    }

    [Fact]
    public void AClassOfOneRowAndAHeavyTailAreKeptAndPointedOut()
    {
        Assert.EndsWith("'d' (line 17)", Read("v", Repeat("a*5 b*5 c*5 d")).Said("Note").Single());
        Assert.Contains("MAE", Read("v", Repeat("1.5*50 2*50 3*50 900")).Said("Note").Single());
        Assert.Empty(Read("v", Repeat("1.5*50 2*50 3*50")).Said("Note"));
    }

    [Theory]
    [InlineData("size,garden,price", false, "garden")]
    [InlineData("size,garden,y", false, "garden")]
    [InlineData("size,garden,price", true, "price")]
    [InlineData("y,garden,price", true, "y")]
    public void ALoneTwoValuedColumnIsTheLabelUnlessTheTaskSaysOtherwise(string header, bool regression, string label)
    {
        var text = Tables.Generate(header, 12, row => $"{row}.5,{row % 2},{row * row}.5");

        var table = Tables.Read(text, new ReadOptions { Task = regression ? LearningTask.Regression : null });

        Assert.Equal(label, table.Label.Name);
    }

    /// <summary>Spells out "a*2 b" as a, a, b.</summary>
    private static IEnumerable<string> Repeat(string values) => values
        .Split(' ')
        .Select(value => value.Split('*'))
        .SelectMany(parts => Enumerable.Repeat(parts[0], parts.Length > 1 ? int.Parse(parts[1], null) : 1));

    private static ReadTable Read(string name, IEnumerable<string> values, LearningTask? task = null)
    {
        var lines = values.Select((value, row) => $"{row}.5,{value}").Prepend($"x,{name}");
        return Tables.Read(string.Join('\n', lines), new ReadOptions { Label = name, HasHeader = true, Task = task });
    }
}
